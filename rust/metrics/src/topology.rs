//! Who has a link with whom at one instant. Only the nodes that are asked about are looked at.

use std::cell::RefCell;
use std::ops::Range;

use manet_core::{Duration, Time, Vector3};
use manet_scenario::{Connectivity, KdTree, Leg, Plan, Site, Track};

/// The index is searched this much farther than the range, so that it serves until two nodes could
/// have closed the gap.
const MARGIN: f64 = 0.2;
/// A crowded field has too many to keep them all.
const MAX_CANDIDATES: usize = 1 << 22;

/// What searches of the index have found since it was built.
#[derive(Debug)]
struct Candidates {
    /// Each node's part of `ranks`, which is empty until it is needed.
    parts: Vec<Range<u32>>,
    ranks: Vec<u32>,
}

impl Candidates {
    fn clear(&mut self) {
        self.parts.fill(0..0);
        self.ranks.clear();
    }
}

#[derive(Debug)]
pub(crate) struct Topology {
    tracks: Vec<Track>,
    /// Each node's leg when the index was built, and when that leg ends.
    legs: Vec<(Leg, Time)>,
    connectivity: Connectivity,
    pub(crate) up: Vec<bool>,
    /// How often a node has gone down or up, unless nodes move.
    pub(crate) changes: Option<u64>,
    now: Time,
    /// Where the nodes were when `index_valid` began.
    index: KdTree,
    ranks: Vec<u32>,
    candidates: RefCell<Candidates>,
    index_reach_m: f64,
    index_valid: Range<Time>,
    index_life: Duration,
    /// When a trace moves a node in no time, in order.
    jumps: Vec<Time>,
}

impl Topology {
    pub(crate) fn new(plan: &Plan) -> Self {
        let connectivity = Connectivity::new(&plan.radio, plan.seed);
        let range_m = connectivity.reach_m();
        let legs = plan.tracks.iter().flat_map(Track::legs);
        let fastest_mps = legs.map(Leg::speed_mps).fold(0.0, f64::max);
        let turns = plan.tracks.iter().flat_map(|track| track.legs().windows(2));
        let mut jumps: Vec<Time> = turns
            .filter(|legs| legs[0].jump_m(&legs[1]) > 1e-6)
            .map(|legs| legs[1].start)
            .collect();
        jumps.sort_unstable();
        Self {
            tracks: plan.tracks.clone(),
            legs: Vec::new(),
            connectivity,
            up: vec![true; plan.nodes()],
            changes: plan.tracks.iter().all(Track::is_still).then_some(0),
            now: Time::ZERO,
            index: KdTree::new(vec![Vector3::default(); plan.nodes()]),
            ranks: vec![0; plan.nodes()],
            candidates: Candidates { parts: vec![0..0; plan.nodes()], ranks: Vec::new() }.into(),
            index_reach_m: range_m * (1.0 + MARGIN) + 1e-3,
            index_valid: Time::ZERO..Time::ZERO,
            index_life: Duration::from_secs_f64(range_m * MARGIN / (2.0 * fastest_mps))
                .max(Duration::from_nanos(1)),
            jumps,
        }
    }

    pub(crate) fn set_up(&mut self, node: usize, up: bool) {
        self.up[node] = up;
        self.changes = self.changes.map(|count| count + 1);
    }

    /// No link is longer.
    pub(crate) fn reach_m(&self) -> f64 {
        self.connectivity.reach_m()
    }

    /// The topology at `now`.
    pub(crate) fn at(&mut self, now: Time) -> &Self {
        self.now = now;
        if !self.index_valid.contains(&now) {
            self.legs.clear();
            self.legs.extend(self.tracks.iter().map(|track| {
                let (past, future) =
                    track.legs().split_at(track.legs().partition_point(|leg| leg.start <= now));
                (past[past.len() - 1], future.first().map_or(Time::NEVER, |next| next.start))
            }));
            self.index.rebuild(|node| self.legs[node].0.motion(now).position);
            for (rank, &(node, _)) in (0..).zip(self.index.points()) {
                self.ranks[node as usize] = rank;
            }
            self.candidates.get_mut().clear();
            let jump = self.jumps.get(self.jumps.partition_point(|&jump| jump <= now));
            self.index_valid = now..(now + self.index_life).min(*jump.unwrap_or(&Time::NEVER));
        }
        self
    }

    #[inline(always)]
    pub(crate) fn site(&self, node: usize) -> Site {
        let leg = match &self.legs[node] {
            (leg, ends) if self.now < *ends => leg,
            _ => self.tracks[node].leg(self.now),
        };
        self.connectivity.site(node, leg, self.now)
    }

    #[inline]
    pub(crate) fn joins(&self, a: Site, b: Site) -> bool {
        self.connectivity.joins(a, b)
    }

    /// The node's place in the index, where near nodes have near places.
    #[inline]
    pub(crate) fn rank(&self, node: usize) -> u32 {
        self.ranks[node]
    }

    /// The node of this rank, and about where it is.
    #[inline]
    pub(crate) fn ranked(&self, rank: u32) -> (usize, Vector3) {
        let (node, position) = self.index.points()[rank as usize];
        (node as usize, position)
    }

    /// Visits each other node that is up and has a link with `node`, in order of rank.
    pub(crate) fn neighbours(&self, node: usize, mut visit: impl FnMut(Site)) {
        let here = self.site(node);
        self.candidates_near(node, Vector3::default(), f64::INFINITY, |other| {
            let there = self.site(other);
            if self.joins(here, there) {
                visit(there);
            }
        });
    }

    /// Visits those, and some that have no link with `node`. It may leave out any that is farther than
    /// `radius_m` from `centre`.
    #[inline]
    pub(crate) fn candidates_near(
        &self,
        node: usize,
        centre: Vector3,
        radius_m: f64,
        mut visit: impl FnMut(usize),
    ) {
        let drift_m = (self.index_reach_m - self.reach_m()) / 2.0;
        let candidates = &mut *self.candidates.borrow_mut();
        if candidates.parts[node].is_empty() {
            self.find_candidates(node, candidates);
        }
        let Range { start, end } = candidates.parts[node];
        for &rank in &candidates.ranks[start as usize..end as usize] {
            let (other, indexed) = self.ranked(rank);
            let is_near = (indexed - centre).length_squared() <= (radius_m + drift_m).powi(2);
            if is_near && other != node && self.up[other] {
                visit(other);
            }
        }
    }

    fn find_candidates(&self, node: usize, candidates: &mut Candidates) {
        if candidates.ranks.len() > MAX_CANDIDATES {
            candidates.clear();
        }
        let (start, indexed) = (candidates.ranks.len() as u32, self.ranked(self.rank(node)).1);
        let note = |other| candidates.ranks.push(self.rank(other));
        self.index.near(indexed, self.index_reach_m, note);
        candidates.parts[node] = start..candidates.ranks.len() as u32;
    }

    /// Whether every node of `path` is up and linked with the next. An empty path does not hold.
    pub(crate) fn holds(&self, path: &[usize]) -> bool {
        let Some(&first) = path.first() else { return false };
        let mut last = self.site(first);
        self.up[first]
            && path[1..].iter().all(|&node| {
                let here = self.site(node);
                self.up[node] && self.joins(here, std::mem::replace(&mut last, here))
            })
    }
}
