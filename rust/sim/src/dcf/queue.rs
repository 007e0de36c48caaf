//! The interface queue: bounded, with control packets ahead of data.

use std::collections::VecDeque;

use manet_core::{Address, Packet};

#[derive(Debug, Default)]
pub(super) struct Queue {
    control: VecDeque<(Address, Packet)>,
    data: VecDeque<(Address, Packet)>,
}

impl Queue {
    /// Returns the packet that no longer fits: the newest data, or else the newest control packet.
    pub(super) fn push(&mut self, to: Address, packet: Packet, limit: usize) -> Option<Packet> {
        let lane = if packet.payload.is_some() { &mut self.data } else { &mut self.control };
        lane.push_back((to, packet));
        if self.len() <= limit {
            return None;
        }
        self.data.pop_back().or_else(|| self.control.pop_back()).map(|(_, packet)| packet)
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.control.len() + self.data.len()
    }

    pub(super) fn pop(&mut self) -> Option<(Address, Packet)> {
        self.control.pop_front().or_else(|| self.data.pop_front())
    }

    /// Moves the packets for `neighbour` to `taken`.
    pub(super) fn take_for(&mut self, neighbour: Address, taken: &mut Vec<Packet>) {
        for lane in [&mut self.control, &mut self.data] {
            for (to, packet) in std::mem::take(lane) {
                if to == neighbour { taken.push(packet) } else { lane.push_back((to, packet)) }
            }
        }
    }
}
