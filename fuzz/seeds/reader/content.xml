<?xml version="1.0" standalone="no"?>
<!-- c --><a b="1&#10;&amp;" c='"'>x&lt;<![CDATA[]]]]><d/> <?p d?>é</a >
