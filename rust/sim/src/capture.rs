//! Writes every frame to a pcap file, as 802.11 with no checksum. User data is zeros.

use std::io::{self, BufWriter, Write};

use manet_core::{Address, Carrier, Packet, Time};
use pcap_file::pcap::{PcapHeader, PcapPacket, PcapWriter};
use pcap_file::{DataLink, Endianness, PcapError, TsResolution};

use crate::frame::{Body, Frame, Kind};

const UDP: u8 = 17;
/// Flows send to the discard port.
const DATA_PORT: u16 = 9;
const LLC_SNAP_IPV4: [u8; 8] = [0xaa, 0xaa, 3, 0, 0, 0, 8, 0];

pub(crate) struct Capture {
    /// The first error replaces the writer.
    writer: Result<PcapWriter<BufWriter<Box<dyn Write>>>, PcapError>,
}

impl Capture {
    pub(crate) fn new(output: Box<dyn Write>) -> Self {
        let header = PcapHeader {
            datalink: DataLink::IEEE802_11,
            ts_resolution: TsResolution::NanoSecond,
            endianness: Endianness::Little,
            ..PcapHeader::default()
        };
        Self { writer: PcapWriter::with_header(BufWriter::new(output), header) }
    }

    pub(crate) fn write(&mut self, now: Time, sender: usize, frame: Frame, body: Option<Body<'_>>) {
        let Ok(writer) = &mut self.writer else { return };
        let bytes = frame_bytes(Address::of_node(sender), frame, body);
        let time = std::time::Duration::from_nanos(now.as_nanos());
        if let Err(error) = writer.write_packet(&PcapPacket::new(time, bytes.len() as u32, &bytes))
        {
            self.writer = Err(error);
        }
    }

    pub(crate) fn finish(self) -> io::Result<()> {
        match self.writer {
            Ok(writer) => writer.into_writer().flush(),
            Err(PcapError::IoError(error)) => Err(error),
            Err(other) => Err(io::Error::other(other)),
        }
    }
}

/// 00:00:00:00:00:01 upward, as ns-3 numbers them.
fn hardware(address: Address) -> [u8; 6] {
    let [a, b, c, d] = (address.node() as u32).wrapping_add(1).to_be_bytes();
    if address == Address::BROADCAST { [0xff; 6] } else { [0, 0, a, b, c, d] }
}

fn frame_bytes(from: Address, frame: Frame, body: Option<Body<'_>>) -> Vec<u8> {
    let kind = match frame.kind {
        Kind::Rts => 0xb4,
        Kind::Cts => 0xc4,
        Kind::Ack => 0xd4,
        Kind::Data => 0x08,
    };
    let mut bytes = vec![kind, u8::from(body.is_some_and(|body| body.retry)) << 3];
    bytes.extend(((frame.reserves.as_nanos() / 1000) as u16).to_le_bytes());
    bytes.extend(hardware(frame.to));
    if matches!(frame.kind, Kind::Rts | Kind::Data) {
        bytes.extend(hardware(from));
    }
    if let Some(Body { packet, sequence, .. }) = body {
        bytes.extend([2, 0, 0, 0, 0, 0]);
        bytes.extend((sequence << 4).to_le_bytes());
        bytes.extend(LLC_SNAP_IPV4);
        bytes.extend(ip_bytes(packet));
    }
    bytes
}

fn ip_bytes(packet: &Packet) -> Vec<u8> {
    let udp =
        |port: u16, length: usize| [port, port, length as u16, 0].map(u16::to_be_bytes).concat();
    let carrier = packet.message.as_ref().map(|message| message.carrier());
    let routing = packet.message.as_ref().map_or(&[][..], |message| message.bytes());
    let protocol = if let Some(Carrier::Options(protocol)) = carrier { protocol } else { UDP };

    let words =
        [0x4500, packet.bytes() as u16, packet.id, 0, u16::from_be_bytes([packet.ttl, protocol])];
    let mut bytes = words.map(u16::to_be_bytes).concat();
    let addresses = [packet.source, packet.destination].map(|address| address.to_bits());
    let halves = addresses.iter().flat_map(|bits| [bits >> 16, bits & 0xffff]);
    let sum: u32 = words.into_iter().map(u32::from).chain(halves).sum();
    bytes.extend((!((sum - 1) % 0xffff + 1) as u16).to_be_bytes());
    bytes.extend(addresses.map(u32::to_be_bytes).concat());

    if let Some(Carrier::Udp(port)) = carrier {
        bytes.extend(udp(port, 8 + routing.len()));
    }
    bytes.extend(routing);
    if let Some(payload) = &packet.payload {
        bytes.extend(udp(DATA_PORT, payload.bytes()));
    }
    bytes.resize(packet.bytes(), 0);
    bytes
}
