//! Who has a link with whom at one instant. Only the nodes that are asked about are looked at.

use std::cell::RefCell;
use std::ops::Range;

use manet_core::{Duration, Time, Vector3};
use manet_scenario::{Connectivity, KdTree, Leg, Plan, Site, Track};

use crate::candidates::{Candidates, SLACK_M, Word};
use crate::rank_set::{RankSet, filter, ranks};

#[derive(Debug)]
pub(crate) struct Topology {
    tracks: Vec<Track>,
    /// Each node's leg when the index was built, and when that leg ends.
    legs: Vec<(Leg, Time)>,
    connectivity: Connectivity,
    up: Vec<bool>,
    up_by_rank: RankSet,
    /// How often a node has gone down or up, unless nodes move.
    pub(crate) changes: Option<u64>,
    now: Time,
    /// Where the nodes were when `index_valid` began.
    index: KdTree,
    ranks: Vec<u32>,
    candidates: RefCell<Candidates>,
    index_valid: Range<Time>,
    fastest_mps: f64,
    /// When a trace moves a node in no time, in order.
    jumps: Vec<Time>,
}

impl Topology {
    pub(crate) fn new(plan: &Plan) -> Self {
        let connectivity = Connectivity::new(&plan.radio, plan.seed);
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
            candidates: Candidates::new(plan.nodes(), &connectivity).into(),
            connectivity,
            up: vec![true; plan.nodes()],
            up_by_rank: RankSet::new(plan.nodes()),
            changes: plan.tracks.iter().all(Track::is_still).then_some(0),
            now: Time::ZERO,
            index: KdTree::new(vec![Vector3::default(); plan.nodes()]),
            ranks: vec![0; plan.nodes()],
            index_valid: Time::ZERO..Time::ZERO,
            fastest_mps,
            jumps,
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
        self.now = now;
        if !self.index_valid.contains(&now) || self.candidates.get_mut().are_too_many() {
            self.build_index(now);
        }
        self
    }

    fn build_index(&mut self, now: Time) {
        self.legs.clear();
        self.legs.extend(self.tracks.iter().map(|track| {
            let (past, future) =
                track.legs().split_at(track.legs().partition_point(|leg| leg.start <= now));
            (past[past.len() - 1], future.first().map_or(Time::NEVER, |next| next.start))
        }));
        self.index.rebuild(|node| self.legs[node].0.motion(now).position);
        for (rank, &(node, _)) in (0..).zip(self.index.points()) {
            self.ranks[node as usize] = rank;
            self.up_by_rank.set(rank, self.up[node as usize]);
        }
        let candidates = self.candidates.get_mut();
        candidates.restart();
        let life = Duration::from_secs_f64(candidates.margin_m() / (2.0 * self.fastest_mps));
        let jump = self.jumps.get(self.jumps.partition_point(|&jump| jump <= now));
        let ends = now + life.max(Duration::from_nanos(1));
        self.index_valid = now..ends.min(*jump.unwrap_or(&Time::NEVER));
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

    /// The node of this rank, and where it is to within the [drift](Self::drift_m).
    #[inline]
    pub(crate) fn ranked(&self, rank: u32) -> (usize, Vector3) {
        let (node, position) = self.index.points()[rank as usize];
        (node as usize, position)
    }

    pub(crate) fn drift_m(&self) -> f64 {
        self.fastest_mps * (self.now - self.index_valid.start).as_secs_f64() + SLACK_M
    }

    #[inline(always)]
    pub(crate) fn site_of_rank(&self, rank: u32) -> Site {
        self.site(self.ranked(rank).0)
    }

    /// Visits the node of this rank and its neighbours that are up, as the index and the bits of each word.
    #[inline]
    pub(crate) fn neighbourhood(&self, rank: u32, mut visit: impl FnMut(usize, u64)) {
        let here = self.site_of_rank(rank);
        self.candidates.borrow_mut().test(&self.index, rank, |word| {
            let open = word.possible & self.up_by_rank.words[word.index];
            let (linked, tests) = self.linked(here, word, open);
            visit(word.index, linked);
            tests
        });
    }

    /// One step of a search: visits each `wanted` neighbour of `rank` that is up and not yet `reached`, and adds
    /// it there. Some that are not wanted are added too, so they must not be wanted later in that search.
    #[inline(always)]
    pub(crate) fn spread(
        &self,
        rank: u32,
        reached: &mut RankSet,
        wanted: impl Fn(u32) -> bool,
        mut visit: impl FnMut(u32),
    ) {
        self.candidates.borrow_mut().test(&self.index, rank, |word| {
            let (index, reached) = (word.index, &mut reached.words[word.index]);
            let open = word.possible & self.up_by_rank.words[index] & !*reached;
            let kept = filter(index, open, &wanted);
            let (linked, tests) = match kept & !word.certain {
                0 => (kept, 0),
                _ => self.linked(self.site_of_rank(rank), word, kept),
            };
            *reached |= linked | open & !kept;
            ranks(index, linked).for_each(&mut visit);
            tests
        });
    }

    /// Those of `some` candidates that have a link with `here`, and how many had to be tested.
    #[inline(always)]
    fn linked(&self, here: Site, word: &Word, some: u64) -> (u64, usize) {
        let doubtful = some & !word.certain;
        let linked = filter(word.index, doubtful, |it| self.joins(here, self.site_of_rank(it)));
        (some & word.certain | linked, doubtful.count_ones() as usize)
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

#[cfg(test)]
mod tests {
    use manet_scenario::Scenario;

    use super::*;

    #[test]
    fn the_neighbours_are_those_of_a_full_scan_as_the_margin_follows_the_searches() {
        let text = "nodes = { count = 150, area_m = [700, 700] }\nmobility.speed_mps = [19, 20]";
        let plan = Scenario::parse("", text).unwrap().plan(1).unwrap();
        let (mut topology, mut now, mut margins_m) = (Topology::new(&plan), Time::ZERO, Vec::new());
        for (instants, gap_ms, asked) in [(60, 300, 1), (400, 1, 150), (60, 300, 1)] {
            for instant in 0..instants {
                now = now + Duration::from_millis(gap_ms);
                topology.set_up(instant % 150, instant % 7 != 0);
                let net = topology.at(now);
                let at: Vec<_> = plan.tracks.iter().map(|track| track.position(now)).collect();
                for node in 0..asked {
                    let mut found = Vec::new();
                    net.neighbourhood(net.rank(node), |index, bits| {
                        found.extend(ranks(index, bits).map(|rank| net.ranked(rank).0));
                    });
                    found.sort_unstable();
                    let is_near = |&other: &usize| (at[node] - at[other]).length() <= 250.0;
                    assert!((0..150).filter(is_near).filter(|&it| net.is_up(it)).eq(found));
                    let drift_m = (net.ranked(net.rank(node)).1.ground() - at[node]).length();
                    assert!(drift_m <= net.drift_m());
                }
            }
            margins_m.push(topology.candidates.get_mut().margin_m());
        }
        assert!(margins_m[1] < margins_m[0].min(margins_m[2]) / 5.0, "{margins_m:?}");
    }
}
