<TEI xmlns="http://www.tei-c.org/ns/1.0">
  <text>
    <body>
      <div type="chapter">
        <pb n="1"/>
        <head>The Attic</head>
        <p>Under the roof stood <w pos="DET">an</w> <hi rend="italic"><w pos="ADJ">old</w></hi> <w pos="NOUN">easel</w>.</p>
        <p>Nobody had asked <hi rend="italic">who <pb n="2"/>made</hi> it.</p>
      </div>
      <div type="chapter">
        <head>The Sale</head>
        <p><lb/>Oil <hi rend="bold">paint</hi>ing<pb n="3"/> was out of fashion.</p>
      </div>
    </body>
  </text>
</TEI>
