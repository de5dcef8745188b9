version: 1
description: Two units from Mühlau
line: valley.csv
trains:
  - stock: {source: ttobench_train.json, length_m: 110, emergency_rate_mps2: 1.1}
    stops: [Èze–Nord]
  - stock: class-455
    departure_s: 45.5
    stop_at_end: false
evc: off
sm0_m: 60
