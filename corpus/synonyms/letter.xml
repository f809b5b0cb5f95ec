<TEI xmlns="http://www.tei-c.org/ns/1.0">
<text><body><p>
<s>
  <w lemma="der" pos="DET">Der</w>
  <w lemma="alt" pos="ADJ">alte</w>
  <w lemma="Gärtner" pos="NOUN">Gärtner</w>
  <w lemma="haben" pos="AUX">hat</w>
  <w lemma="der" pos="DET">den</w>
  <w lemma="lang" pos="ADJ">langen</w>
  <pc pos="PUNCT">,</pc>
  <w lemma="traurig" pos="ADJ">traurigen</w>
  <w lemma="Brief" pos="NOUN">Brief</w>
  <w lemma="langsam" pos="ADJ">langsam</w>
  <w lemma="lesen" pos="VERB">gelesen</w>
  <pc pos="PUNCT">.</pc>
</s>
<s>
  <w lemma="dann" pos="ADV">Dann</w>
  <w lemma="stehen" pos="VERB">stand</w>
  <w lemma="er" pos="PRON">er</w>
  <w lemma="auf" pos="ADP">auf</w>
  <w lemma="und" pos="CCONJ">und</w>
  <w lemma="gehen" pos="VERB">ging</w>
  <w lemma="in" pos="ADP">in</w>
  <w lemma="der" pos="DET">den</w>
  <w lemma="Garten" pos="NOUN">Garten</w>
  <pc pos="PUNCT">.</pc>
</s>
<s>
  <w lemma="er" pos="PRON">Er</w>
  <w lemma="wollen" pos="VERB">wollte</w>
  <w lemma="ein" pos="DET">ein</w>
  <w lemma="lang" pos="ADJ">langes</w>
  <w lemma="Schreiben" pos="NOUN">Schreiben</w>
  <w lemma="aufsetzen" pos="VERB">aufsetzen</w>
  <pc pos="PUNCT">,</pc>
  <w lemma="aber" pos="CCONJ">aber</w>
  <w lemma="er" pos="PRON">er</w>
  <w lemma="sein" pos="AUX">war</w>
  <w lemma="müde" pos="ADJ">müde</w>
  <pc pos="PUNCT">.</pc>
</s>
</p></body></text>
</TEI>
