<?xml version="1.0"?><!DOCTYPE r [<!ENTITY e "1">]><r>&e;</r>
<?xml version="1.0"?><r>R&D  < <!-- -- --></r>