format: 1
devices:
  - name: lift
    vendor: toyo
    port: sim://
    station: 1
    parameters:
      InPositionZone: 60
      AccelTim: 150 ms
    points:
      1: {mode: abs, position: 12.5 mm, speed: 50 %}
  - name: belt
    vendor: trumman
    port: sim://
    station: 2
    parameters:
      accel_time_0: 1.5 s
  - name: feeder
    vendor: motionbank
    port: sim://
    station: 4
    scale: 3200 per 40 mm
