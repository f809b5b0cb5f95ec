<article xmlns:xlink="http://www.w3.org/1999/xlink">
  <body>
    <sec id="s1">
      <title>Tides</title>
      <p>Limpets keep to one spot [<xref ref-type="bibr" rid="r1">1</xref>–<xref ref-type="bibr" rid="r4">4</xref>],
        as winkles do not [<xref ref-type="bibr" rid="r5">5</xref>, <xref ref-type="bibr" rid="r7">7</xref>].</p>
      <fig id="f1"><graphic xlink:href="shore.png"/></fig>
    </sec>
    <sec id="s2">
      <p>Crabs were counted in <date>1998</date> and in <date>2011</date> (<xref ref-type="fig" rid="f1">Figure 1</xref>).</p>
    </sec>
  </body>
</article>
