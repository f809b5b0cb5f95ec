<corpus><body>
<s id="s1"><graph root="cs">
  <terminals>
    <t id="t1" word="Ada" pos="NE"><secedge label="SB" idref="second"/></t>
    <t id="t2" word="rudert" pos="VVFIN"/>
    <t id="t3" word="und" pos="KON"/>
    <t id="t4" word="singt" pos="VVFIN"/>
  </terminals>
  <nonterminals>
    <nt id="first" cat="S"><edge label="SB" idref="t1"/><edge label="HD" idref="t2"/></nt>
    <nt id="second" cat="S"><edge label="HD" idref="t4"/></nt>
    <nt id="cs" cat="CS"><edge label="CJ" idref="first"/><edge label="CD" idref="t3"/><edge label="CJ" idref="second"/></nt>
  </nonterminals>
</graph></s>
</body></corpus>
