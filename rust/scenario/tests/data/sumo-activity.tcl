$ns_ at 0.0 "$g(0) start"; # SUMO-ID: a
$ns_ at 30.0 "$g(0) stop"; # SUMO-ID: a
$ns_ at 4.0 "$g(1) start"; # SUMO-ID: b
$ns_ at 18.0 "$g(1) stop"; # SUMO-ID: b
$ns_ at 11.0 "$g(2) start"; # SUMO-ID: c
$ns_ at 30.0 "$g(2) stop"; # SUMO-ID: c
