# What the generators seldom write: new destinations in mid-leg, a stop in mid-leg, a destination
# where the node already is, two destinations in one instant, and starting positions at the end.
$ns_ at 1.0 "$node_(0) setdest 300.0 400.0 10.0"
$ns_ at 7.3 "$node_(0) setdest -120.5 80.25 14.0"
$ns_ at 11.1 "$node_(0) setdest 10.0 10.0 30.0"
$ns_ at 20.0 "$node_(0) setdest 10.0 10.0 5.0"
$ns_ at 22.0 "$node_(0) setdest 1.0E3 1.0E-2 2.5"
$ns_ at 0.0 "$node_(1) setdest 0.0 0.0 8.0"
$ns_ at 9.6 "$node_(1) setdest 500.0 500.0 0.0"
$ns_ at 15.0 "$node_(1) setdest 900.0 0.0 20.0"
$ns_ at 15.0 "$node_(1) setdest 0.0 900.0 3.0"
$node_(0) set X_ 0.0
$node_(0) set Y_ 0.0
$node_(1) set X_ 200.0
$node_(1) set Y_ -150.0
