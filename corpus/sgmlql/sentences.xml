<!-- English glosses, in the word order of Thai. -->
<BOOK>
  <PARAGRAPH>
    <SENTENCE><PRON>I</PRON> <VERB>see</VERB> <NOUN>cat</NOUN> <ADJ>black</ADJ> <CLASS>body</CLASS> <DET>this</DET></SENTENCE>
    <SENTENCE><NOUN>book</NOUN> <CLASS>volume</CLASS> <DET>that</DET> <VERB>falls</VERB></SENTENCE>
  </PARAGRAPH>
  <PARAGRAPH>
    <SENTENCE><NOUN>dog</NOUN> <CLASS>body</CLASS> <ADJ>big</ADJ> <DET>that</DET></SENTENCE>
  </PARAGRAPH>
</BOOK>
