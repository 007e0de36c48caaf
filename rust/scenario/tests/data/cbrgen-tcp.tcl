#
# nodes: 5, max conn: 1, send rate: 0.0, seed: 3
#
#
# 1 connecting to 2 at time 7.6686187217331572
#
set tcp_(0) [$ns_ create-connection  TCP $node_(1) TCPSink $node_(2) 0]
$tcp_(0) set window_ 32
$tcp_(0) set packetSize_ 512
set ftp_(0) [$tcp_(0) attach-source FTP]
$ns_ at 7.6686187217331572 "$ftp_(0) start"
#
#Total sources/connections: 1/1
#
