//! Every node's receiver, at the node's place in the channel's layout.

use super::bank::Bank;
use super::nav::Nav;
use crate::channel::Layout;
use crate::lanes::{LANES, Mask, Place};

/// What a receiver keeps outside its [`Bank`].
#[derive(Clone, Debug, Default)]
#[repr(align(32))]
pub(super) struct Receiver {
    pub(super) nav: Nav,
    node: u32,
    /// The transmission that it last locked on.
    pub(super) locked_on: u32,
}

impl Receiver {
    #[inline(always)]
    pub(super) fn node(&self) -> usize {
        self.node as usize
    }
}

pub(super) struct Receivers {
    banks: Vec<Bank>,
    by_place: Vec<Receiver>,
    places: Vec<Place>,
}

impl Receivers {
    /// They start in order of index, as a layout does.
    pub(super) fn new(nodes: usize) -> Self {
        Self {
            banks: vec![Bank::default(); nodes.div_ceil(LANES)],
            by_place: (0..nodes as u32)
                .map(|node| Receiver { node, ..Default::default() })
                .collect(),
            places: (0..nodes).map(|node| Place::new(node / LANES, node % LANES)).collect(),
        }
    }

    /// The banks by block, and the receivers by place.
    #[inline(always)]
    pub(super) fn parts(&mut self) -> (&mut [Bank], &mut [Receiver]) {
        (&mut self.banks, &mut self.by_place)
    }

    #[inline]
    pub(super) fn place(&self, node: usize) -> Place {
        self.places[node]
    }

    #[inline]
    pub(super) fn at(&self, place: Place) -> &Receiver {
        &self.by_place[place.index()]
    }

    #[inline]
    pub(super) fn nav(&self, node: usize) -> &Nav {
        &self.at(self.place(node)).nav
    }

    pub(super) fn clear_nav(&mut self, node: usize) {
        self.by_place[self.places[node].index()].nav = Nav::default();
    }

    /// The transmission that `node` is decoding.
    pub(super) fn locked_on(&self, node: usize) -> Option<u32> {
        let place = self.place(node);
        (self.banks[place.block()].locked & place.bit() != 0).then(|| self.at(place).locked_on)
    }

    /// What carrier sense says.
    #[inline]
    pub(super) fn is_busy(&self, place: Place) -> bool {
        self.banks[place.block()].busy() & place.bit() != 0
    }

    /// Whether the node's station follows carrier sense.
    #[inline]
    pub(super) fn is_attentive(&self, place: Place) -> bool {
        self.banks[place.block()].attentive & place.bit() != 0
    }

    #[inline]
    pub(super) fn set_attentive(&mut self, place: Place, attentive: bool) {
        let mask = &mut self.banks[place.block()].attentive;
        *mask = *mask & !place.bit() | Mask::from(attentive) << place.lane();
    }

    #[inline]
    pub(super) fn set_deaf(&mut self, place: Place, deaf: bool) {
        self.banks[place.block()].set_deaf(place.bit(), deaf);
    }

    /// Moves each to its place in `layout`. Returns the new place for each old one. The banks count
    /// no signals afterwards.
    pub(super) fn rearrange(&mut self, layout: &Layout) -> Vec<Place> {
        let banks = std::mem::replace(&mut self.banks, vec![Bank::default(); layout.blocks()]);
        let moves = self.by_place.clone().into_iter().map(|receiver| {
            let to = layout.place(receiver.node());
            let from = std::mem::replace(&mut self.places[receiver.node()], to);
            self.banks[to.block()].take(to.lane(), &banks[from.block()], from.lane());
            self.by_place[to.index()] = receiver;
            to
        });
        moves.collect()
    }
}
