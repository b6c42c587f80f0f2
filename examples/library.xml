<?xml version="1.0" encoding="UTF-8"?>
<library>
  <book id="b1"><title>Tides and Harbours</title><year>1998</year></book>
  <book id="b2"><title>A Field Guide to Moss</title><year>2011</year></book>
  <book id="b3"><title>Bread by Weight</title><year>2020</year></book>
</library>
