<?xml version="1.0" encoding="UTF-8"?>
<body>
  <h1>The east room</h1>
  <p>A charcoal sketch hangs by the door.</p>
  <p>Beside it is an oil painting of the harbour.</p>
  <h1>The music room</h1>
  <p>The spinet is still played on Sundays.</p>
  <p>Its lid bears a <i>painting</i> of two herons.</p>
  <h1>The stairs</h1>
  <p>One small painting is all that the fire spared.</p>
</body>
