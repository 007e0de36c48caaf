//! Where the nodes are, and at what power each hears a transmitter.

mod footprint;
mod layout;
mod listener;

use std::hint::select_unpredictable as select;

use fearless_simd::{f64x8, mask64x8, prelude::*};
use manet_core::{Duration, Motion, Time, Vector};
use manet_scenario::{Leg, PathLoss, Plan};

use crate::events::{Event, Events};
use crate::lanes::{LANES, Lanes};
pub(crate) use footprint::Footprint;
pub(crate) use layout::Layout;
pub(crate) use listener::Listener;

/// A survey holds until a node could have moved by this share of the reach.
const DRIFT: f64 = 0.04;

/// The present legs of a block's nodes, as if they had been on them at the time of the survey.
#[derive(Clone, Debug)]
struct Courses {
    position: [Lanes; 2],
    velocity: [Lanes; 2],
}

impl Courses {
    /// Nothing reaches a lane that has no node.
    const VACANT: Self =
        Self { position: [Lanes([f64::INFINITY; LANES]); 2], velocity: [Lanes([0.0; LANES]); 2] };

    fn set(&mut self, lane: usize, Motion { position, velocity }: Motion) {
        for ([x, y], vector) in [(&mut self.position, position), (&mut self.velocity, velocity)] {
            (x.0[lane], y.0[lane]) = (vector.x, vector.y);
        }
    }

    #[inline(always)]
    fn position(&self, lane: usize, elapsed_s: f64) -> Vector {
        let vector = |[x, y]: &[Lanes; 2]| Vector::new(x.0[lane], y.0[lane]);
        vector(&self.position) + vector(&self.velocity) * elapsed_s
    }

    #[inline(always)]
    fn distances_m2<S: Simd>(&self, simd: S, elapsed_s: f64, from: Vector) -> f64x8<S> {
        let x = self.position[0].load(simd) + self.velocity[0].load(simd) * elapsed_s - from.x;
        let y = self.position[1].load(simd) + self.velocity[1].load(simd) * elapsed_s - from.y;
        x * x + y * y
    }
}

pub(crate) struct Channel<'a> {
    plan: &'a Plan,
    /// The index of each node's present leg.
    legs: Vec<usize>,
    layout: Layout,
    courses: Vec<Courses>,
    loss: PathLoss,
    reach_m2: f64,
    survey_life: Duration,
    surveyed: Time,
    survey_ends: Time,
}

impl<'a> Channel<'a> {
    /// A channel on which a signal counts as far as `reach_m`.
    pub(crate) fn new(plan: &'a Plan, reach_m: f64, events: &mut Events) -> Self {
        let legs = plan.tracks.iter().flat_map(|track| track.legs());
        let fastest_mps = legs.map(|leg| leg.velocity.length()).fold(0.0, f64::max);
        let layout = Layout::new(plan.nodes(), plan.radio.range_m, reach_m, reach_m * DRIFT + 1e-3);
        let channel = Self {
            plan,
            legs: vec![0; plan.nodes()],
            courses: vec![Courses::VACANT; layout.blocks()],
            layout,
            loss: plan.radio.path_loss(),
            reach_m2: reach_m * reach_m,
            survey_life: Duration::from_secs_f64(reach_m * DRIFT / fastest_mps),
            surveyed: Time::ZERO,
            survey_ends: Time::ZERO,
        };
        (0..plan.nodes()).for_each(|node| channel.schedule_turn(node, events));
        channel
    }

    /// Starts the node's next leg.
    pub(crate) fn turn(&mut self, node: usize, events: &mut Events) {
        let arrived = self.leg(node).position(events.now());
        self.legs[node] += 1;
        let Leg { from, velocity, .. } = self.leg(node);
        if (from - arrived).length() > 1e-4 {
            // A trace has moved the node in no time.
            self.survey_ends = Time::ZERO;
        }
        let position = from - velocity * (events.now() - self.surveyed).as_secs_f64();
        self.set_course(node, Motion { position, velocity });
        self.schedule_turn(node, events);
    }

    pub(crate) fn motion(&self, node: usize, now: Time) -> Motion {
        let leg = self.leg(node);
        Motion { position: leg.position(now), velocity: leg.velocity }
    }

    pub(crate) fn layout(&self) -> &Layout {
        &self.layout
    }

    /// Makes [`radiate`](Self::radiate) ready. Returns whether nodes may have changed places.
    #[inline]
    pub(crate) fn prepare(&mut self, now: Time) -> bool {
        let due = now >= self.survey_ends;
        if due {
            self.take_survey(now);
        }
        due && !self.layout.is_fixed()
    }

    /// Works out where a frame that `sender` starts now reaches, and how strongly.
    #[inline(always)]
    pub(crate) fn radiate<S: Simd>(
        &mut self,
        simd: S,
        sender: usize,
        now: Time,
        to: &mut Footprint,
    ) {
        let (courses, own) = (&self.courses[..], self.layout.place(sender));
        let (elapsed_s, loss) = ((now - self.surveyed).as_secs_f64(), self.loss);
        let here = courses[own.block()].position(own.lane(), elapsed_s);
        to.near = self.layout.around(sender, here, &mut to.blocks);
        if to.powers_w.len() < to.blocks.len() {
            to.powers_w.resize(to.blocks.len(), Lanes::default());
        }
        let (reach_m2, mut own_index) = (self.reach_m2, 0);
        for (index, (&block, powers_w)) in to.blocks.iter().zip(&mut to.powers_w).enumerate() {
            let distances_m2 = courses[block as usize].distances_m2(simd, elapsed_s, here);
            let all_w = powers_at(loss, distances_m2);
            powers_w.store(distances_m2.simd_le(reach_m2).select(all_w, f64x8::splat(simd, 0.0)));
            own_index = select(block as usize == own.block(), index, own_index);
        }
        // A store to the whole line can be read back at once, as one to a single lane cannot.
        let (powers_w, own) = (&mut to.powers_w[own_index], own.bit().into());
        let nothing = f64x8::splat(simd, 0.0);
        powers_w.store(mask64x8::from_bitmask(simd, own).select(nothing, powers_w.load(simd)));
    }

    fn leg(&self, node: usize) -> Leg {
        self.plan.tracks[node].legs()[self.legs[node]]
    }

    fn set_course(&mut self, node: usize, motion: Motion) {
        let place = self.layout.place(node);
        self.courses[place.block()].set(place.lane(), motion);
    }

    fn schedule_turn(&self, node: usize, events: &mut Events) {
        if let Some(next) = self.plan.tracks[node].legs().get(self.legs[node] + 1) {
            events.schedule(next.start, Event::Turn(node));
        }
    }

    fn take_survey(&mut self, now: Time) {
        let motions: Vec<_> = (0..self.legs.len()).map(|node| self.motion(node, now)).collect();
        self.layout.arrange(|node| motions[node].position);
        for (node, motion) in motions.into_iter().enumerate() {
            self.set_course(node, motion);
        }
        (self.surveyed, self.survey_ends) = (now, now + self.survey_life);
    }
}

/// [`PathLoss::power_w`] for a block.
#[inline(always)]
fn powers_at<S: Simd>(loss: PathLoss, distances_m2: f64x8<S>) -> f64x8<S> {
    let one = f64x8::splat(distances_m2.simd, 1.0);
    let inverse = one / distances_m2.max(PathLoss::NEAREST_M2);
    inverse * loss.free_space_w * (inverse * loss.crossover_m2).min(one)
}

#[cfg(test)]
mod tests {
    use fearless_simd::{Level, dispatch};
    use manet_scenario::Scenario;

    use super::*;
    use crate::lanes::Place;

    #[test]
    fn a_footprint_misses_no_moving_neighbour() {
        let cases = [(50, 250.0), (50, 550.0), (layout::MAX_UNSORTED + 1, 250.0), (2001, 550.0)];
        for (nodes, reach_m) in cases {
            let text =
                format!("duration_s = 30\nmobility.speed_mps = [20, 60]\nnodes.count = {nodes}");
            let plan = Scenario::parse("", &text).unwrap().plan(1).unwrap();
            let mut events = Events::new(nodes);
            let mut channel = Channel::new(&plan, reach_m, &mut events);
            let mut footprint = Footprint::default();
            for step in 1..600 {
                let (now, sender) = (Time::from_secs_f64(step as f64 * 0.05), step % 47);
                while let Some(Event::Turn(node)) = events.next_before(now) {
                    channel.turn(node, &mut events);
                }
                channel.prepare(now);
                dispatch!(Level::new(), simd => channel.radiate(simd, sender, now, &mut footprint));
                let is_near = |place: Place| footprint.near().contains(&(place.block() as u32));
                let mut far = footprint.places().filter(|&(place, _)| !is_near(place));
                assert!(far.all(|(_, power_w)| power_w < channel.loss.power_at(250.0)));
                drop(far);
                let node = |(place, power_w)| (channel.layout.node(place), power_w);
                let mut heard: Vec<_> = footprint.places().map(node).collect();
                heard.sort_by_key(|&(node, _)| node);
                let at = |node: usize| plan.tracks[node].position(now);
                let distance_m = |node: usize| (at(node) - at(sender)).length();
                let reached =
                    (0..nodes).filter(|&node| node != sender && distance_m(node) <= reach_m);
                assert!(heard.iter().map(|&(node, _)| node).eq(reached));
                for (node, power_w) in heard {
                    assert!((power_w / channel.loss.power_at(distance_m(node)) - 1.0).abs() < 1e-9);
                }
            }
        }
    }

    #[test]
    fn the_power_in_a_lane_is_that_of_the_scenario_to_the_last_bit() {
        let loss = Scenario::parse("", "").unwrap().plan(1).unwrap().radio.path_loss();
        let distances_m2 = Lanes([0.0, 0.2, 1.0, 5e3, 7.5e3, 250.0 * 250.0, 550.0 * 550.0, 1e12]);
        for level in [Level::baseline(), Level::new()] {
            let powers_w =
                dispatch!(level, simd => powers_at(loss, distances_m2.load(simd)).to_array());
            assert_eq!(powers_w, distances_m2.0.map(|distance_m2| loss.power_w(distance_m2)));
        }
    }
}
