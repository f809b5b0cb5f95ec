<TEI xmlns="http://www.tei-c.org/ns/1.0">
  <text>
    <div type="scene" n="1">
      <pb n="1"/>
      <sp who="#keeper"><speaker>Keeper</speaker> <stage>trims the lamp</stage> <l>The oil is low, the night is long.</l></sp>
      <sp who="#pilot"><speaker>Pilot</speaker> <l>Then burn the <hi>old</hi> chart, <pb n="2"/>and light us in.</l> <l>I know the rocks by heart.</l></sp>
    </div>
    <div type="scene" n="2">
      <sp who="#keeper"><speaker>Keeper</speaker> <l>The sea is <hi>qui</hi>et now.</l> <pb n="3"/> <l>Go home.</l></sp>
      <s><w pos="DET">The</w><hi><w pos="ADJ">grey</w></hi><w pos="NOUN">gull</w><w pos="VERB">sleeps</w><pc>.</pc></s>
    </div>
  </text>
</TEI>
