//! Every node's receiver, at the node's place in the channel's layout.

use super::bank::Bank;
use super::nav::{Nav, Navs};
use crate::channel::Layout;
use crate::lanes::{LANES, Mask, Place};

pub(super) struct Receivers {
    pub(super) banks: Vec<Bank>,
    pub(super) navs: Vec<Navs>,
}

impl Receivers {
    pub(super) fn new(nodes: usize) -> Self {
        let blocks = nodes.div_ceil(LANES);
        Self { banks: vec![Bank::default(); blocks], navs: vec![Navs::default(); blocks] }
    }

    #[inline]
    pub(super) fn nav(&self, place: Place) -> Nav {
        self.navs[place.block()].of(place.lane())
    }

    pub(super) fn clear_nav(&mut self, place: Place) {
        self.navs[place.block()].take(place.lane(), &Navs::default(), 0);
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

    /// Follows the nodes to their new places. The banks count no signals afterwards.
    pub(super) fn rearrange(&mut self, layout: &Layout) {
        let old = std::mem::replace(self, Self::new(layout.nodes().len()));
        for (from, to) in layout.moves() {
            self.banks[to.block()].take(to.lane(), &old.banks[from.block()], from.lane());
            self.navs[to.block()].take(to.lane(), &old.navs[from.block()], from.lane());
        }
    }
}
