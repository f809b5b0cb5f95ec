<news>
  <item>The quartet released its first album in May.</item>
  <item>A small press publishes the score.</item>
  <item>The tour was called off.</item>
  <item>Their label brought out a box of early tapes.</item>
</news>
