<!DOCTYPE a PUBLIC "-//p" "a.dtd" [
<!ELEMENT a ((b|c)*,d?)><!ELEMENT b (#PCDATA|c)*><!NOTATION n SYSTEM "n">
<!ENTITY e "x&f;"><!ENTITY f "&#38;#10; "><!ENTITY m "<b c='&e;'>&e;</b>"><!ENTITY u SYSTEM "u" NDATA n>
<!ENTITY % p "<![INCLUDE[<!ENTITY g 'y'>]]><![IGNORE[<![x]]>]]>">%p;<!-- c --><?p d?>
<!ATTLIST a i ID #IMPLIED t (x|y) " x" n NOTATION (n) #REQUIRED xmlns:p CDATA #FIXED "&f;">
]><a i=" k ">&m;&g;&uuml;</a>
