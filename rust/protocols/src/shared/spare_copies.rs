//! The other ways by which a request came, for a reply that fails on the first.
//!
//! A protocol that holds requests waits seconds before it asks again. Each one-way link that wins a
//! flood would cost it that long.

use manet_core::{Address, Duration, Time};

use super::expiring_map::ExpiringMap;

const MOST_COPIES: usize = 16;

/// For each initiator and target, what the node keeps of each copy of the latest request.
#[derive(Debug)]
pub(crate) struct SpareCopies<T>(ExpiringMap<[Address; 2], (u32, Vec<T>)>);

impl<T> SpareCopies<T> {
    pub(crate) fn new(lifetime: Duration) -> Self {
        Self(ExpiringMap::new(1024, lifetime))
    }

    pub(crate) fn note(
        &mut self,
        now: Time,
        ends: [Address; 2],
        id: u32,
        copy: impl FnOnce() -> T,
    ) {
        match self.0.get_mut(&ends, now) {
            Some((latest, copies)) if *latest == id => {
                copies.extend((copies.len() < MOST_COPIES).then(copy));
            }
            _ => {
                let mut copies = Vec::with_capacity(MOST_COPIES);
                copies.push(copy());
                self.0.insert(ends, (id, copies), now);
            }
        }
    }

    /// Takes out the earliest copy that `fits`.
    pub(crate) fn take(
        &mut self,
        now: Time,
        ends: [Address; 2],
        fits: impl Fn(&T) -> bool,
    ) -> Option<T> {
        let (_, copies) = self.0.get_mut(&ends, now)?;
        copies.iter().position(fits).map(|place| copies.remove(place))
    }
}
