# Runs a traffic script in ns-2 for 30 s, and prints each flow: from, to, bytes, packets sent.
set ns_ [new Simulator]
set file [file join /tmp packets-[pid].tr]
set trace [open $file w+]
file delete $file
$ns_ trace-all $trace
for {set a 0} {$a < 4} {incr a} {
    set node_($a) [$ns_ node]
    for {set b 0} {$b < $a} {incr b} {
        $ns_ duplex-link $node_($a) $node_($b) 100Mb 1ms DropTail
    }
}
source [lindex $argv 0]

proc report {} {
    global ns_ trace
    $ns_ flush-trace
    seek $trace 0
    while {[gets $trace event] > 0} {
        if {[lindex $event 0] == "+"} {
            dict incr packets "[lrange $event 2 3] [lindex $event 5]"
        }
    }
    foreach flow [lsort [dict keys $packets]] {
        puts "$flow [dict get $packets $flow]"
    }
    exit
}
$ns_ at 30 report
$ns_ run
