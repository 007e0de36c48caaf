//! Where the nodes are, and at what power each hears a transmitter.

use manet_core::{Duration, Motion, Time};
use manet_scenario::{Grid, Leg, PathLoss, Plan};

use crate::events::{Event, Events};

/// Candidates are sought this much farther than a signal reaches, so that the lists hold until two
/// nodes could have closed the gap.
const MARGIN: f64 = 0.1;

/// A node within reach of a transmitter.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Listener {
    pub(crate) node: usize,
    pub(crate) power_w: f64,
}

#[derive(Clone, Debug, Default)]
struct Candidates {
    survey: u64,
    nodes: Vec<u32>,
}

pub(crate) struct Channel<'a> {
    plan: &'a Plan,
    legs: Vec<Leg>,
    next_leg: Vec<usize>,
    loss: PathLoss,
    reach_m2: f64,
    grid: Grid,
    candidates: Vec<Candidates>,
    survey: u64,
    survey_life: Duration,
    survey_ends: Time,
}

impl<'a> Channel<'a> {
    /// A channel on which a signal counts as far as `reach_m`.
    pub(crate) fn new(plan: &'a Plan, reach_m: f64, events: &mut Events) -> Self {
        let legs = plan.tracks.iter().flat_map(|track| track.legs());
        let fastest_mps = legs.map(|leg| leg.velocity.length()).fold(0.0, f64::max);
        let mut channel = Self {
            plan,
            legs: plan.tracks.iter().map(|track| track.legs()[0]).collect(),
            next_leg: vec![0; plan.nodes()],
            loss: plan.radio.path_loss(),
            reach_m2: reach_m * reach_m,
            grid: Grid::new(reach_m * (1.0 + MARGIN) + 1e-3, plan.nodes()),
            candidates: vec![Candidates::default(); plan.nodes()],
            survey: 0,
            survey_life: Duration::from_secs_f64(reach_m * MARGIN / (2.0 * fastest_mps)),
            survey_ends: Time::ZERO,
        };
        (0..plan.nodes()).for_each(|node| channel.turn(node, events));
        channel
    }

    /// Starts the node's next leg.
    pub(crate) fn turn(&mut self, node: usize, events: &mut Events) {
        let legs = &self.plan.tracks[node].legs()[self.next_leg[node]..];
        let jumped = (legs[0].from - self.legs[node].position(events.now())).length() > 1e-4;
        if jumped {
            self.survey_ends = Time::ZERO;
        }
        self.legs[node] = legs[0];
        self.next_leg[node] += 1;
        if let Some(next) = legs.get(1) {
            events.schedule(next.start, Event::Turn(node));
        }
    }

    pub(crate) fn motion(&self, node: usize, now: Time) -> Motion {
        Motion { position: self.legs[node].position(now), velocity: self.legs[node].velocity }
    }

    /// Fills `listeners` with the nodes that `sender` reaches, in order of index.
    pub(crate) fn listeners(&mut self, sender: usize, now: Time, listeners: &mut Vec<Listener>) {
        self.refresh_candidates(sender, now);
        let here = self.legs[sender].position(now);
        listeners.clear();
        for &node in &self.candidates[sender].nodes {
            let node = node as usize;
            let distance_m2 = (self.legs[node].position(now) - here).length_squared();
            if distance_m2 <= self.reach_m2 {
                listeners.push(Listener { node, power_w: self.loss.power_w(distance_m2) });
            }
        }
    }

    fn refresh_candidates(&mut self, sender: usize, now: Time) {
        if now >= self.survey_ends {
            self.grid.fill(self.legs.iter().map(|leg| leg.position(now)));
            self.survey += 1;
            self.survey_ends = now + self.survey_life;
        }
        let Candidates { survey, nodes } = &mut self.candidates[sender];
        if std::mem::replace(survey, self.survey) != self.survey {
            nodes.clear();
            self.grid.near(self.grid.position(sender), |node| {
                if node != sender {
                    nodes.push(node as u32);
                }
            });
            nodes.sort_unstable();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use manet_scenario::Scenario;

    #[test]
    fn cached_lists_miss_no_moving_neighbour() {
        let text = "duration_s = 30\nmobility.speed_mps = [20, 60]";
        let plan = Scenario::parse("", text).unwrap().plan(1).unwrap();
        let mut events = Events::default();
        let mut channel = Channel::new(&plan, 250.0, &mut events);
        let mut listeners = Vec::new();
        for step in 1..3000 {
            let (now, sender) = (Time::from_secs_f64(step as f64 / 100.0), step % 7);
            while let Some(Event::Turn(node)) = events.next_before(now) {
                channel.turn(node, &mut events);
            }
            channel.listeners(sender, now, &mut listeners);
            let at = |node: usize| plan.tracks[node].position(now);
            let near = (0..50).filter(|&n| n != sender && (at(n) - at(sender)).length() <= 250.0);
            assert!(listeners.iter().map(|listener| listener.node).eq(near));
        }
    }
}
