//! Where the nodes are, and at what power each hears a transmitter.

mod footprint;
mod layout;
mod listener;
mod movement;
mod shadowing;

use std::hint::select_unpredictable as select;

use fearless_simd::{f64x8, prelude::*};
use manet_core::{Duration, Motion3, Time, Vector3};
use manet_scenario::{Fades, Leg, Mac, PathLoss, Plan, Receiver, Track};

use crate::cache::{CACHED_RADIOS, prefetch};
use crate::events::{Event, Events};
use crate::lanes::{Lanes, Place};
pub(crate) use footprint::Footprint;
pub(crate) use layout::Layout;
pub(crate) use listener::Listener;
use movement::{Instant, Movement};
use shadowing::Shadowing;

/// A layout holds until a node could have moved by this share of the reach.
const DRIFT: f64 = 0.04;

/// The transmitter of a frame.
#[derive(Clone, Copy)]
struct Source {
    node: usize,
    place: Place,
    position: Vector3,
    /// Its power over the usual one.
    gain: f64,
}

pub(crate) struct Channel<'a> {
    /// Each node's present leg, and those after it.
    legs: Vec<&'a [Leg]>,
    layout: Layout,
    movement: Movement,
    loss: PathLoss,
    /// The power of each node's transmitter over the usual one. It is empty if none differs.
    gains: Vec<f64>,
    /// A signal whose mean power is less is left out.
    floor_w: f64,
    /// The receive threshold, in a large network where only the draws tell which blocks it is met in.
    near_from_w: Option<f64>,
    fades: Option<Fades>,
    shadowing: Option<Shadowing>,
    frames: u64,
    layout_life: Duration,
    layout_ends: Time,
}

impl<'a> Channel<'a> {
    pub(crate) fn new(plan: &'a Plan, events: &mut Events) -> Self {
        let radio = &plan.radio;
        let cut_off_m =
            if radio.mac == Mac::Ideal { radio.range_m } else { radio.interference_range_m };
        let reach_m = radio.farthest_m(cut_off_m);
        let locks_far_off = radio.is_random() || radio.receiver == Receiver::Ns2;
        let lock_m = if locks_far_off { reach_m } else { radio.farthest_m(radio.range_m) };
        let layout = Layout::new(plan.nodes(), lock_m, reach_m, reach_m * DRIFT + 1e-3);
        let legs = plan.tracks.iter().flat_map(|track| track.legs());
        let fastest_mps = legs.map(Leg::speed_mps).fold(0.0, f64::max);
        let gains: Vec<f64> = (0..plan.nodes()).map(|node| radio.gain_of(node)).collect();
        let narrows = radio.is_random() && radio.receiver != Receiver::Ns2 && !layout.is_fixed();
        let channel = Self {
            legs: plan.tracks.iter().map(Track::legs).collect(),
            movement: Movement::new(plan),
            layout,
            loss: radio.path_loss(),
            gains: if gains.iter().all(|&gain| gain == 1.0) { Vec::new() } else { gains },
            floor_w: radio.path_loss().power_at(cut_off_m),
            near_from_w: narrows.then(|| radio.sensitivity_w()),
            fades: Fades::new(radio.fading, plan.seed),
            shadowing: Shadowing::new(plan, cut_off_m),
            frames: 0,
            layout_life: Duration::from_secs_f64(reach_m * DRIFT / fastest_mps),
            layout_ends: Time::ZERO,
        };
        (0..plan.nodes()).for_each(|node| channel.schedule_turn(node, events));
        channel
    }

    /// Starts the node's next leg.
    pub(crate) fn turn(&mut self, node: usize, events: &mut Events) {
        let last = self.leg(node);
        self.legs[node] = &self.legs[node][1..];
        let leg = self.leg(node);
        if last.jump_m(leg) > 1e-4 {
            self.layout_ends = Time::ZERO;
        }
        self.movement.set(self.layout.place(node), leg, events.now());
        self.schedule_turn(node, events);
    }

    pub(crate) fn motion(&self, node: usize, now: Time) -> Motion3 {
        self.leg(node).motion(now)
    }

    /// Starts to fetch where the node's leg and place are.
    #[inline(always)]
    pub(crate) fn prefetch(&self, node: usize) {
        prefetch(&self.legs[node]);
        self.layout.prefetch(node);
    }

    /// Starts to fetch what lies there, for a node that may soon transmit.
    #[inline(always)]
    pub(crate) fn prefetch_sender(&self, node: usize, place: Place) {
        prefetch(self.leg(node));
        self.layout.prefetch_place(place);
        self.movement.prefetch(place.block());
    }

    pub(crate) fn layout(&self) -> &Layout {
        &self.layout
    }

    /// Makes [`radiate`](Self::radiate) ready. Returns whether nodes may have changed places.
    #[inline]
    pub(crate) fn prepare(&mut self, now: Time) -> bool {
        let due = now >= self.layout_ends;
        if due {
            self.arrange(now);
        }
        due && !self.layout.is_fixed()
    }

    /// Works out where a frame that `sender` starts now, at this share of its power, reaches, and how
    /// strongly. In a large network, `prefetch_more` is given the footprint as soon as its blocks are known.
    #[inline(always)]
    pub(crate) fn radiate<S: Simd>(
        &mut self,
        simd: S,
        sender: usize,
        share: f64,
        now: Time,
        to: &mut Footprint,
        prefetch_more: impl FnOnce(&Footprint),
    ) {
        let (own, instant) = (self.layout.place(sender), self.movement.at(now));
        let here = instant.position(own);
        self.layout.around(sender, here, to);
        if self.legs.len() > CACHED_RADIOS {
            to.blocks().for_each(|block| self.movement.prefetch(block));
            prefetch_more(to);
        }
        if to.powers_w.len() < to.blocks.len() {
            to.powers_w.resize(to.blocks.len(), Lanes::default());
        }
        let gain = self.gains.get(sender).map_or(share, |gain| gain * share);
        let source = Source { node: sender, place: own, position: here, gain };
        if self.shadowing.is_some() || self.fades.is_some() {
            return self.random_powers(simd, source, now, to);
        }
        // Each arm is compiled for its own case.
        let own_index = match instant.is_flat() && gain == 1.0 && !self.loss.is_log_distance() {
            true => self.mean_powers(simd, instant, Source { gain: 1.0, ..source }, to),
            false => self.mean_powers(simd, instant, source, to),
        };
        to.leave_out(simd, own_index, own);
    }

    /// Fills in the powers of a footprint under shadowing or fading. It is kept apart, so that it does
    /// not slow the code for other radios.
    #[inline(never)]
    fn random_powers<S: Simd>(&mut self, simd: S, source: Source, now: Time, to: &mut Footprint) {
        simd.vectorize(
            #[inline(always)]
            || {
                let instant = self.movement.at(now);
                match &mut self.shadowing {
                    Some(shadowing) => shadowing.powers(simd, (instant, &self.layout), source, to),
                    None => _ = self.mean_powers(simd, instant, source, to),
                }
                if let Some(fades) = &self.fades {
                    self.frames += 1;
                    for (&block, powers_w) in to.blocks.iter().zip(&mut to.powers_w) {
                        let gains = fades.gains(self.frames, self.layout.block(block as usize));
                        powers_w.store(powers_w.load(simd) * Lanes(gains).load(simd));
                    }
                }
                if let Some(own_index) = to.rank_if_near(source.place.block()) {
                    to.leave_out(simd, own_index, source.place);
                }
                if let Some(least_w) = self.near_from_w {
                    to.narrow(simd, least_w);
                }
            },
        );
    }

    /// Fills in the powers of a footprint, and returns the index in it of the sender's block.
    #[inline(always)]
    fn mean_powers<S: Simd>(
        &self,
        simd: S,
        instant: Instant<'_>,
        Source { place: own, position: here, gain, .. }: Source,
        to: &mut Footprint,
    ) -> usize {
        let (loss, floor_w, mut own_index) = (self.loss, self.floor_w, 0);
        for (index, (&block, powers_w)) in to.blocks.iter().zip(&mut to.powers_w).enumerate() {
            let distances_m2 = instant.distances_m2(simd, block as usize, here);
            let all_w = Lanes(loss.powers_w(distances_m2.to_array())).load(simd) * gain;
            powers_w.store(all_w.simd_ge(floor_w).select(all_w, f64x8::splat(simd, 0.0)));
            own_index = select(block as usize == own.block(), index, own_index);
        }
        own_index
    }

    fn leg(&self, node: usize) -> &'a Leg {
        &self.legs[node][0]
    }

    fn schedule_turn(&self, node: usize, events: &mut Events) {
        if let Some(next) = self.legs[node].get(1) {
            events.schedule(next.start, Event::Turn(node));
        }
    }

    #[cold]
    fn arrange(&mut self, now: Time) {
        let legs: Vec<_> = (0..self.legs.len()).map(|node| self.leg(node)).collect();
        self.layout.arrange(|node| legs[node].motion(now).position);
        self.movement.restart(now);
        for (node, leg) in legs.into_iter().enumerate() {
            self.movement.set(self.layout.place(node), leg, now);
        }
        self.layout_ends = now + self.layout_life;
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::{Level, dispatch};
    use manet_scenario::{Connectivity, Scenario};

    use super::*;

    const SWARM: &str = "nodes.area_m = [1500, 1500, 900]\nradio.propagation = 'log-distance'";

    /// A listener, its power, and whether its block counts as near.
    type Heard = (usize, f64, bool);

    /// The time, the sender and the listeners of each of 600 frames.
    fn frames(plan: &Plan, level: Level) -> Vec<(Time, usize, Vec<Heard>)> {
        let mut events = Events::new(plan.nodes());
        let (mut channel, mut footprint) = (Channel::new(plan, &mut events), Footprint::default());
        let frame = |step: usize| {
            let (now, sender) = (Time::from_secs_f64(step as f64 * 0.05), step % 47);
            while let Some(Event::Turn(node)) = events.next_before(now) {
                channel.turn(node, &mut events);
            }
            channel.prepare(now);
            dispatch!(level, simd => channel.radiate(simd, sender, 1.0, now, &mut footprint, |_| {}));
            let mut heard: Vec<_> = footprint
                .places()
                .map(|(place, power_w)| {
                    (
                        channel.layout.node(place),
                        power_w,
                        footprint.near().contains(&(place.block() as u32)),
                    )
                })
                .collect();
            heard.sort_by_key(|&(node, ..)| node);
            (now, sender, heard)
        };
        (1..=600).map(frame).collect()
    }

    fn plan(nodes: usize, extra: &str) -> Plan {
        let text = format!(
            "duration_s = 30\nmobility.speed_mps = [20, 60]\nnodes.count = {nodes}\n{extra}"
        );
        Scenario::parse("", &text).unwrap().plan(1).unwrap()
    }

    #[test]
    fn a_footprint_is_what_a_plain_loop_over_all_nodes_gives() {
        let shadowed = format!("{SWARM}\nradio.shadowing_db = 4");
        let uneven = "radios = [{ nodes = [0, 5], range_m = 600 }, { nodes = [1], range_m = 90 }]";
        for (nodes, extra) in [
            (50, ""),
            (layout::MAX_UNSORTED + 1, uneven),
            (2001, ""),
            (300, SWARM),
            (300, &shadowed),
        ] {
            let plan = plan(nodes, extra);
            let (radio, loss) = (&plan.radio, plan.radio.path_loss());
            let allowed = if radio.shadowing_db > 0.0 { 1e-4 } else { 1e-8 };
            let links = Connectivity::new(radio, plan.seed);
            for (now, sender, heard) in frames(&plan, Level::new()) {
                let site = |node: usize| links.site(node, plan.tracks[node].leg(now), now);
                let mean_w = |node| {
                    radio.gain_of(sender)
                        * loss.power_at((site(node).position - site(sender).position).length())
                };
                let floor_w = loss.power_at(radio.interference_range_m);
                let reached = (0..nodes).filter(|&node| node != sender && mean_w(node) >= floor_w);
                assert!(heard.iter().map(|&(node, ..)| node).eq(reached));
                for (node, power_w, is_near) in heard {
                    let expected_w = mean_w(node) * links.shadow(site(node), site(sender));
                    assert!((power_w / expected_w - 1.0).abs() < allowed);
                    assert!(is_near || power_w < radio.sensitivity_w());
                }
            }
        }
    }

    #[test]
    fn the_widest_instructions_give_the_bits_that_the_plainest_do() {
        for extra in ["", &format!("{SWARM}\nradio.shadowing_db = 4\nradio.fading = 'rayleigh'")] {
            let plan = plan(150, extra);
            assert!(frames(&plan, Level::baseline()) == frames(&plan, Level::new()));
        }
    }
}
