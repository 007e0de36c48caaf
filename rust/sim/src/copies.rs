//! How many copies of each data packet exist. A lost ACK makes two.

use std::collections::VecDeque;

use manet_metrics::PacketId;

#[derive(Debug, Default)]
pub(crate) struct Copies {
    /// From the oldest packet that has any on.
    counts: VecDeque<u32>,
    oldest: PacketId,
}

impl Copies {
    /// The next packet has been made.
    pub(crate) fn add_packet(&mut self) {
        self.counts.push_back(1);
    }

    #[inline]
    pub(crate) fn retain(&mut self, id: PacketId) {
        self.count(id).into_iter().for_each(|count| *count += 1);
    }

    /// Returns whether that was the last.
    #[inline]
    pub(crate) fn release(&mut self, id: PacketId) -> bool {
        let Some(count) = self.count(id) else { return false };
        *count -= 1;
        let was_last = *count == 0;
        while was_last && self.counts.front() == Some(&0) {
            self.counts.pop_front();
            self.oldest += 1;
        }
        was_last
    }

    #[inline]
    fn count(&mut self, id: PacketId) -> Option<&mut u32> {
        let place = usize::try_from(id.wrapping_sub(self.oldest)).ok()?;
        self.counts.get_mut(place).filter(|count| **count > 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_packet_ends_once_with_its_last_copy_whatever_the_order() {
        let mut copies = Copies::default();
        (0..3).for_each(|_| copies.add_packet());
        copies.retain(0);
        let ended = [1, 1, 0, 0, 0, 7, 2].map(|id| copies.release(id));
        assert_eq!(ended, [true, false, false, true, false, false, true]);
        assert!(copies.counts.is_empty());
    }
}
