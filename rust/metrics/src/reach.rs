//! Whether a flow's ends are connected: the ceiling on what any protocol could deliver at once.

use manet_core::Time;
use manet_scenario::{Grid, Track};

#[derive(Debug)]
pub(crate) struct Reach {
    tracks: Vec<Track>,
    range_m: f64,
    grid: Grid,
    pub(crate) up: Vec<bool>,
    /// The path last found for each flow. It usually still holds, which spares the search.
    witnesses: Vec<Vec<usize>>,
}

impl Reach {
    pub(crate) fn new(tracks: Vec<Track>, range_m: f64, flows: usize) -> Self {
        let (grid, up) = (Grid::new(range_m, tracks.len()), vec![true; tracks.len()]);
        Self { tracks, range_m, grid, up, witnesses: vec![Vec::new(); flows] }
    }

    pub(crate) fn connected(&mut self, flow: usize, from: usize, to: usize, now: Time) -> bool {
        if !self.up[from] || !self.up[to] {
            return false;
        }
        if !self.holds(&self.witnesses[flow], now) {
            self.grid.fill(self.tracks.iter().map(|track| track.position(now)));
            let parents = self.grid.tree(from, |node| self.up[node]);
            let earlier = |&node: &usize| parents[node].filter(|_| node != from);
            self.witnesses[flow] =
                std::iter::successors(parents[to].map(|_| to), earlier).collect();
        }
        !self.witnesses[flow].is_empty()
    }

    fn holds(&self, path: &[usize], now: Time) -> bool {
        let Some((&first, rest)) = path.split_first() else { return false };
        let mut last = self.tracks[first].position(now);
        rest.iter().all(|&node| {
            let here = self.tracks[node].position(now);
            let step = here - std::mem::replace(&mut last, here);
            self.up[node] && step.length_squared() <= self.range_m * self.range_m
        })
    }
}
