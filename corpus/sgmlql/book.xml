<BOOK>
  <SEC N="1"><H>Markup</H><SEC N="1.1"><H>SGML</H></SEC><SEC N="1.2"><H>From SGML to XML</H></SEC></SEC>
  <SEC N="2"><H>Queries</H></SEC>
</BOOK>
