<book>
  <chapter id="pre" type="preface">Why tides</chapter>
  <chapter id="moon" type="body">The moon <see ref="tables"/></chapter>
  <chapter id="sun" type="body">The sun <link href="#moon"/></chapter>
  <chapter id="tables" type="appendix">Tables</chapter>
  <chapter id="wind" type="body">The wind</chapter>
  <chapter id="gauges" type="appendix">Gauges</chapter>
  <chapter id="index" type="index">Index</chapter>
</book>
