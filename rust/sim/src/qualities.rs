//! What the radios have measured of their neighbours' signals.

use manet_core::Time;
use manet_core::host::{LinkQuality, Signals};
use rustc_hash::FxHashMap;

use crate::cache::touch;
use crate::channel::Listener;

/// With more nodes than this, their measurements of each other outgrow the processor's cache.
const CACHED_NODES: usize = 128;

pub(crate) struct Qualities {
    radios: Vec<LinkQuality>,
    /// By sender and then by listener, so that those of one frame lie together in memory.
    signals: Vec<FxHashMap<u32, Signals>>,
}

impl Qualities {
    pub(crate) fn new(nodes: usize) -> Self {
        Self {
            radios: vec![LinkQuality::default(); nodes],
            signals: vec![FxHashMap::default(); nodes],
        }
    }

    /// Fetches what the listeners of a frame have measured of its sender, all at once.
    #[inline]
    pub(crate) fn prefetch(&self, from: usize, listeners: &[Listener]) {
        if self.radios.len() > CACHED_NODES {
            let is_known = |it: &Listener| self.signals[from].contains_key(&(it.node as u32));
            touch(listeners.iter().map(|listener| is_known(listener).into()));
        }
    }

    /// Takes in a frame at one listener. Returns whether its link is marginal.
    #[inline]
    pub(crate) fn hear(&mut self, now: Time, from: usize, listener: Listener) -> bool {
        let signals = self.signals[from].entry(listener.node as u32).or_default();
        self.radios[listener.node].hear(now, signals, listener.power_w)
    }
}
