# cbrgen's form as people edit it: rate_ for interval_, a stop, a small maxpkts_, other names.
set udp_(0) [new Agent/UDP]
$ns_ attach-agent $node_(3) $udp_(0)
set null_(0) [new Agent/Null]
$ns_ attach-agent $node_(0) $null_(0)
set cbr_(0) [new Application/Traffic/CBR]
$cbr_(0) set packetSize_ 512
$cbr_(0) set interval_ 0.25
$cbr_(0) set random_ 0
$cbr_(0) set maxpkts_ 17
$cbr_(0) attach-agent $udp_(0)
$ns_ connect $udp_(0) $null_(0)
$ns_ at 2.5 "$cbr_(0) start"

set udp_(1) [new Agent/UDP]
$ns_ attach-agent $node_(1) $udp_(1)
set sink [new Agent/LossMonitor]
$ns_ attach-agent $node_(2) $sink
set cbr_(1) [new Application/Traffic/CBR]
$cbr_(1) set packetSize_ 100
$cbr_(1) set rate_ 6.4kb ;# eight packets a second
$cbr_(1) attach-agent $udp_(1)
$ns_ connect $udp_(1) $sink
$ns_ at 1.01 "$cbr_(1) start"
$ns_ at 12.3 "$cbr_(1) stop"

set udp_(2) [new Agent/UDP]
$ns_ attach-agent $node_(2) $udp_(2)
set null_(2) [new Agent/Null]
$ns_ attach-agent $node_(1) $null_(2)
set cbr_(2) [new Application/Traffic/CBR]
$cbr_(2) set packetSize_ 1000
$cbr_(2) set rate_ 0.003MB
$cbr_(2) attach-agent $udp_(2)
$ns_ connect $udp_(2) $null_(2)
$ns_ at 20.1 "$cbr_(2) start"
