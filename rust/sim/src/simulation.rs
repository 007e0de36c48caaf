//! Sets a run up, and drives it.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::sync::Arc;

use manet_core::{Duration, Factory, Framing, Layer, Time};
use manet_metrics::{Outcome, Recorder, UNREPORTED};
use manet_scenario::{self as scenario, Departures, Flow, Plan};
use rustc_hash::FxHashMap;

use crate::capture::Capture;
use crate::channel::Channel;
use crate::dcf::Dcf;
use crate::events::{Event, Events};
use crate::ideal::Ideal;
use crate::mac::Mac;
use crate::medium::{Listening, Medium};
use crate::meter::Meters;
use crate::nodes::Nodes;
use crate::pulse::Pulse;

/// Why a run has no outcome.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The capture could not be written.
    #[error("cannot write the capture: {0}")]
    Capture(#[from] io::Error),
    /// The rows of the packets, or those of the series, could not be written.
    #[error("cannot write the {0}: {1}")]
    Log(&'static str, io::Error),
    /// The protocol broke its contract, so its figures cannot be trusted.
    #[error("the protocol neither delivered, dropped nor kept {0} data packets")]
    Unaccounted(u64),
    /// The plan asks for what the protocol cannot do.
    #[error("{0}")]
    Refused(String),
}

/// One run in the reference simulator.
pub struct Simulation<'a> {
    nodes: Nodes<'a>,
    departures: Vec<Departures>,
    pulse: Arc<Pulse>,
}

impl<'a> Simulation<'a> {
    /// A run of `plan`, with a protocol from `factory` on each node.
    pub fn new(plan: &'a Plan, framing: Framing, factory: &Factory) -> Self {
        let mac: Box<dyn Mac> = match plan.radio.mac {
            scenario::Mac::Ideal => Box::new(Ideal::new(plan.nodes())),
            _ => Box::new(Dcf::new(plan)),
        };
        Self::with_mac(plan, framing, factory, mac)
    }

    pub(crate) fn with_mac(
        plan: &'a Plan,
        framing: Framing,
        factory: &Factory,
        mac: Box<dyn Mac>,
    ) -> Self {
        let mut events = Events::new(plan.nodes());
        (0..plan.nodes()).for_each(|node| events.schedule(Time::ZERO, Event::SwitchOn(node)));
        for failure in &plan.failures {
            events.schedule(failure.at, Event::SwitchOff(failure.node));
            events.schedule(failure.until, Event::SwitchOn(failure.node));
        }
        let mut departures: Vec<Departures> = plan.flows.iter().map(Flow::departures).collect();
        for (index, times) in departures.iter_mut().enumerate() {
            times.next().into_iter().for_each(|time| events.schedule(time, Event::Traffic(index)));
        }
        let medium = Medium {
            plan,
            framing,
            channel: Channel::new(plan, &mut events),
            meters: Meters::new(plan, &mut events),
            events,
            recorder: Recorder::new(plan),
            capture: None,
            reports: VecDeque::new(),
            hearers: Vec::new(),
            listening: Listening::new(plan.nodes(), framing.overhears),
            signals_vary: plan.radio.is_random() || plan.radio.power_control,
            sought: None,
            power_shares: FxHashMap::default(),
        };
        Self { nodes: Nodes::new(medium, mac, factory), departures, pulse: Arc::default() }
    }

    /// Puts a layer around each node's protocol and its misbehaviour. Call it before the run starts.
    #[doc(hidden)]
    pub fn wrap<L: Layer + 'static>(&mut self, layer: impl Fn(usize) -> L) {
        self.nodes.wrap(layer);
    }

    /// Counts the events from now on in `pulse`.
    #[doc(hidden)]
    pub fn share_pulse(&mut self, pulse: Arc<Pulse>) {
        self.pulse = pulse;
    }

    /// Writes every frame from now on to `output`, in pcap format.
    pub fn capture(&mut self, output: Box<dyn Write>) {
        self.nodes.medium.capture = Some(Capture::new(output));
    }

    /// Writes a row of CSV to `output` for each data packet. Call it before the run starts.
    pub fn log_packets(&mut self, output: Box<dyn Write>) {
        self.nodes.medium.recorder.log_packets(output);
    }

    /// Writes a row of CSV to `output` for each `interval`. Call it before the run starts.
    pub fn log_series(&mut self, output: Box<dyn Write>, interval: Duration) {
        let Medium { recorder, plan, .. } = &mut self.nodes.medium;
        recorder.log_series(plan, output, interval);
    }

    /// Adds a timeline to the outcome, which is otherwise the same. Call it before the run starts.
    pub fn keep_timeline(&mut self) {
        let Medium { recorder, plan, .. } = &mut self.nodes.medium;
        recorder.keep_timeline(plan);
    }

    /// Runs all that happens before `time`, or before the end of the plan if that is sooner.
    pub fn run_until(&mut self, time: Time) {
        let medium = &self.nodes.medium;
        let limit = time.clamp(medium.events.now(), medium.plan.end);
        while let Some(due) = self.nodes.medium.recorder.next_reading().filter(|due| *due <= limit)
        {
            self.advance(due.max(self.nodes.medium.events.now()));
            let Medium { recorder, meters, plan, .. } = &mut self.nodes.medium;
            recorder.reading((0..plan.nodes()).map(|node| meters.used_j(node, due)));
        }
        self.advance(limit);
    }

    fn advance(&mut self, limit: Time) {
        while let Some(event) = self.nodes.medium.events.next_before(limit) {
            self.nodes.prefetch_ahead(event);
            self.handle(event);
            if !self.nodes.medium.reports.is_empty() {
                self.nodes.settle();
            }
        }
    }

    /// Runs to the end, and returns the outcome.
    pub fn finish(mut self) -> Result<Outcome, Error> {
        let Medium { plan, framing, .. } = &self.nodes.medium;
        plan.admit("this protocol", Some(framing)).map_err(Error::Refused)?;
        self.run_until(Time::NEVER);
        self.nodes.close();
        let Medium { capture, mut recorder, .. } = self.nodes.medium;
        capture.map_or(Ok(()), Capture::finish)?;
        recorder.close_logs().map_err(|(rows, error)| Error::Log(rows, error))?;
        let outcome = recorder.finish();
        match outcome.drops.get(UNREPORTED) {
            Some(&lost) => Err(Error::Unaccounted(lost)),
            None => Ok(outcome),
        }
    }

    fn handle(&mut self, event: Event) {
        let nodes = &mut self.nodes;
        let medium = &mut nodes.medium;
        let now = medium.events.now();
        self.pulse.count_event(now);
        match event {
            Event::Mac(node, event) => nodes.mac.handle(node, event, medium),
            Event::Wake(node) => {
                self.pulse.count_timer();
                nodes.wake(node);
            }
            Event::Traffic(index) => {
                if let Some(next) = self.departures[index].next() {
                    medium.events.schedule(next, event);
                }
                nodes.originate(index);
            }
            Event::Turn(node) => medium.channel.turn(node, &mut medium.events),
            Event::Battery(node) => {
                if medium.meters.check(node, &mut medium.events) {
                    medium.recorder.died(node, now);
                    nodes.switch_off(node);
                }
            }
            Event::SwitchOff(node) => nodes.switch_off(node),
            Event::SwitchOn(node) => {
                if !medium.meters.is_empty(node, now) {
                    nodes.switch_on(node);
                }
            }
        }
    }
}
