//! Who has a link with whom at one instant. Only the nodes that are asked about are looked at.

mod candidates;
mod leaf;
mod neighbours;
#[cfg(test)]
mod tests;

use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use fearless_simd::Level;
use manet_core::{Duration, Time, Vector3};
use manet_scenario::{Connectivity, KdTree, Leg, Plan, Site, Track};

use crate::rank_set::RankSet;
use candidates::Candidates;
pub(crate) use leaf::Ball;
use leaf::Leaf;

/// The index serves until a node could have moved by this share of the reach. It has no effect on any figure.
const DRIFT: f64 = 0.2;
/// Covers errors of rounding.
const SLACK_M: f64 = 1e-3;

#[derive(Debug)]
pub(crate) struct Topology {
    tracks: Vec<Track>,
    connectivity: Connectivity,
    up: Vec<bool>,
    up_by_rank: RankSet,
    /// How often a node has gone down or up or the ranks have changed, unless nodes move.
    pub(crate) changes: Option<u64>,
    now: Time,
    /// Where the nodes were when `index_valid` began.
    index: KdTree,
    index_valid: Range<Time>,
    /// The time since then.
    age_s: f64,
    ranks: Vec<u32>,
    candidates: RefCell<Candidates>,
    /// Each node's present leg.
    legs: Vec<Leg>,
    /// The same by rank, and roughly.
    leaves: Vec<Leaf>,
    /// No coordinate in those is greater.
    extent_m: f64,
    /// That of a node at the origin.
    reach: Ball,
    /// The nodes that start another leg while the index is valid, and when.
    turns: BinaryHeap<Reverse<(Time, usize)>>,
    fastest_mps: f64,
    level: Level,
}

impl Topology {
    pub(crate) fn new(plan: &Plan) -> Self {
        let connectivity = Connectivity::new(&plan.radio, plan.seed);
        let legs = plan.tracks.iter().flat_map(Track::legs);
        let fastest_mps = legs.map(Leg::speed_mps).fold(0.0, f64::max);
        let index = KdTree::new(vec![Vector3::default(); plan.nodes()]);
        let drift = if fastest_mps > 0.0 { DRIFT } else { 0.0 };
        let limit_m = connectivity.reach_m() * (1.0 + 2.0 * drift) + 3.0 * SLACK_M;
        Self {
            tracks: plan.tracks.clone(),
            connectivity,
            up: vec![true; plan.nodes()],
            up_by_rank: RankSet::new(plan.nodes()),
            changes: plan.tracks.iter().all(Track::is_still).then_some(0),
            now: Time::ZERO,
            index_valid: Time::ZERO..Time::ZERO,
            age_s: 0.0,
            ranks: vec![0; plan.nodes()],
            candidates: Candidates::new(&index, limit_m).into(),
            legs: plan.tracks.iter().map(|track| track.legs()[0]).collect(),
            leaves: vec![Leaf::default(); index.leaves().len()],
            extent_m: 0.0,
            reach: Ball::ALL,
            index,
            turns: BinaryHeap::new(),
            fastest_mps,
            level: Level::new(),
        }
    }

    pub(crate) fn set_up(&mut self, node: usize, up: bool) {
        self.up[node] = up;
        self.up_by_rank.set(self.rank(node), up);
        self.changes = self.changes.map(|count| count + 1);
    }

    pub(crate) fn is_up(&self, node: usize) -> bool {
        self.up[node]
    }

    /// No link is longer.
    pub(crate) fn reach_m(&self) -> f64 {
        self.connectivity.reach_m()
    }

    /// The topology at `now`.
    pub(crate) fn at(&mut self, now: Time) -> &Self {
        let is_valid = (self.now..self.index_valid.end).contains(&now);
        (self.now, self.age_s) = (now, (now - self.index_valid.start).as_secs_f64());
        if !(is_valid && self.follow_turns()) {
            self.build_index();
        }
        self
    }

    /// Returns false if a trace has moved a node farther than the index allows for.
    fn follow_turns(&mut self) -> bool {
        while let Some(&Reverse((_, node))) = self.turns.peek().filter(|it| it.0.0 <= self.now) {
            self.turns.pop();
            let position = self.take_leg(node);
            self.set_lane(node);
            if (position - self.ranked(self.rank(node)).1).length() > self.drift_m() {
                return false;
            }
        }
        true
    }

    #[inline(never)]
    fn build_index(&mut self) {
        let life = Duration::from_secs_f64(DRIFT * self.reach_m() / self.fastest_mps);
        self.index_valid = self.now..self.now + life.max(Duration::from_nanos(1));
        self.age_s = 0.0;
        self.changes = self.changes.map(|count| count + 1);
        self.turns.clear();
        let positions: Vec<_> = (0..self.legs.len()).map(|node| self.take_leg(node)).collect();
        self.index.rebuild(|node| positions[node]);
        let farthest_m2 = positions.iter().map(|it| it.length_squared()).fold(0.0, f64::max);
        self.extent_m = farthest_m2.sqrt() + 2.0 * DRIFT * self.reach_m();
        self.reach = self.ball(Vector3::default(), self.reach_m());
        for rank in 0..positions.len() as u32 {
            let (node, _) = self.ranked(rank);
            self.ranks[node] = rank;
            self.up_by_rank.set(rank, self.up[node]);
            self.set_lane(node);
        }
        self.candidates.get_mut().forget();
    }

    /// Notes the leg that a node is on, and when it ends. Returns the node's position.
    fn take_leg(&mut self, node: usize) -> Vector3 {
        let legs = self.tracks[node].legs();
        let next = legs.partition_point(|leg| leg.start <= self.now);
        let turn = legs.get(next).filter(|leg| leg.start < self.index_valid.end);
        self.turns.extend(turn.map(|leg| Reverse((leg.start, node))));
        self.legs[node] = legs[next - 1];
        self.legs[node].motion(self.now).position
    }

    fn set_lane(&mut self, node: usize) {
        let (rank, motion) = (self.rank(node) as usize, self.legs[node].motion(self.now));
        self.leaves[rank / KdTree::LEAF].set(rank % KdTree::LEAF, motion, self.age_s);
    }

    #[inline(always)]
    pub(crate) fn site(&self, node: usize) -> Site {
        self.connectivity.site(node, &self.legs[node], self.now)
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

    /// The node of this rank, and where it is to within the [drift](Self::drift_m).
    #[inline]
    pub(crate) fn ranked(&self, rank: u32) -> (usize, Vector3) {
        let (node, position) = self.index.points()[rank as usize];
        (node as usize, position)
    }

    #[inline]
    fn drift_m(&self) -> f64 {
        self.fastest_mps * self.age_s + SLACK_M
    }

    #[inline(always)]
    pub(crate) fn site_of_rank(&self, rank: u32) -> Site {
        self.site(self.ranked(rank).0)
    }

    /// Whether the node of this rank has a link with `other`. It is quick to tell that a distant one has none.
    #[inline(always)]
    pub(crate) fn reaches(&self, rank: u32, other: Site) -> bool {
        let limit_m = self.reach_m() + self.drift_m();
        (self.ranked(rank).1 - other.position).length_squared() <= limit_m * limit_m
            && self.joins(self.site_of_rank(rank), other)
    }

    /// The points within `radius_m` of a node that is at `centre`.
    #[inline(always)]
    pub(crate) fn ball(&self, centre: Vector3, radius_m: f64) -> Ball {
        Ball::new(centre, radius_m, self.extent_m)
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
