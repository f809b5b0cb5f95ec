<manual>
  <h1>Bread</h1>
  <p>You will need:</p>
  <li>flour</li>
  <li>water</li>
  <li>salt</li>
  <h2>Kneading</h2>
  <p>Fold the dough.<br/>Turn it.<br/>Fold it <b>again</b>.</p>
  <h2>Baking</h2>
  <li>Heat the oven.</li>
  <li>Wait.</li>
  <h1>Words</h1>
  <h3>For bakers</h3>
  <dl>
    <dt>crumb</dt><dd>the inside of a loaf</dd>
    <dt>proof</dt><dd>the last rise, before baking</dd>
  </dl>
</manual>
