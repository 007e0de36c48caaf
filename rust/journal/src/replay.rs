//! Feeds a journal to the protocol again.

use std::io::{BufReader, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

use manet_core::host::Router;
use manet_core::{Address, Definition, Framing, Misbehaviour, Time, Value};

use crate::file::Reader;
use crate::record::{self, Record, Response};
use crate::{Error, words};

/// Parameters that release 0.1.0 lacked, with the values under which a protocol acts as it did then.
const AS_IN_FIRST_RELEASE: [(&str, &str); 7] = [
    ("avoid_marginal_links", "false"),
    ("crowd_neighbours", "512"),
    ("fading_age_factor", "1"),
    ("first_flood_hops", "255"),
    ("gathering_ms", "0"),
    ("passive_acks", "false"),
    ("salvage_avoids_visited", "false"),
];

/// A journal, read one event at a time.
pub struct Replay<'a, R> {
    reader: Reader<BufReader<R>>,
    registry: &'a [Definition],
    routers: Vec<(record::Router, Framing, Router)>,
    totals: Totals,
    ended: bool,
}

/// How much of a journal has been checked.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Totals {
    /// The protocol's instances: one for each node, or in ns-3 for each interface.
    pub routers: usize,
    /// The events given to them.
    pub events: u64,
    /// The actions that came out.
    pub actions: u64,
}

/// One event, to which the protocol has responded as it did before.
#[derive(Debug)]
pub struct Step {
    /// The node's number in its host.
    pub node: usize,
    /// The node's address.
    pub address: Address,
    record: record::Step,
    framing: Framing,
}

impl Step {
    /// A line for the event, and an indented one for each action.
    pub fn in_words(&self) -> String {
        let response = words::response(self.record.response.as_ref(), &self.framing);
        format!("{}\n{response}", words::event(&self.record, &self.framing))
    }
}

impl<'a, R: Read> Replay<'a, R> {
    /// Opens a journal whose protocols are in `registry`.
    pub fn open(input: R, registry: &'a [Definition]) -> Result<Self, Error> {
        let reader = Reader::open(BufReader::new(input))?;
        Ok(Self { reader, registry, routers: Vec::new(), totals: Totals::default(), ended: false })
    }

    /// Replays the next event. After the last one, it returns `None`.
    pub fn step(&mut self) -> Result<Option<Step>, Error> {
        let mut destination = None;
        while !self.ended {
            match self.reader.record()? {
                Record::Router(router) => self.add(router, &record::Details::default())?,
                Record::RouterWith(router, details) => self.add(router, &details)?,
                Record::Located(position) => destination = Some(position),
                Record::Step(step) => return self.check(step, [0.0; 2], destination).map(Some),
                Record::StepAloft(step, vertical) => {
                    return self.check(step, vertical, destination).map(Some);
                }
                Record::End => {
                    self.reader.finish()?;
                    self.ended = true;
                }
            }
        }
        Ok(None)
    }

    /// What has been checked so far.
    pub fn totals(&self) -> Totals {
        self.totals
    }

    fn add(&mut self, stored: record::Router, details: &record::Details) -> Result<(), Error> {
        let definition =
            Definition::find(self.registry, &stored.protocol, &[]).map_err(Error::Protocol)?;
        let given = stored.settings.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        let implied = AS_IN_FIRST_RELEASE.into_iter().filter(|(name, _)| {
            stored.release == "0.1.0" && definition.parameters().iter().any(|it| it.name == *name)
        });
        let settings: Vec<_> = implied
            .chain(given)
            .map(|(name, value)| (name.to_owned(), Value::parse(value)))
            .collect();
        let factory =
            definition.configure(&settings).map_err(|error| Error::Protocol(error.to_string()))?;
        let identity = stored.identity.restore(details);
        let mut protocol = factory(identity.address);
        if let Some((name, share)) = &details.misbehaviour {
            let kind = Misbehaviour::named(name, *share).ok_or(self.reader.damaged())?;
            kind.check(definition.name, &definition.framing).map_err(Error::Protocol)?;
            protocol = kind.around(protocol, &definition.framing);
        }
        self.routers.push((stored, definition.framing, Router::with_identity(protocol, identity)));
        self.totals.routers += 1;
        Ok(())
    }

    fn check(
        &mut self,
        mut step: record::Step,
        vertical: [f64; 2],
        destination: Option<[f64; 3]>,
    ) -> Result<Step, Error> {
        (step.readings.vertical, step.readings.destination) = (vertical, destination);
        let (stored, framing, router) =
            self.routers.get_mut(step.router).ok_or(self.reader.damaged())?;
        let (now, mut actions) = (Time::from_nanos(step.now_ns), Vec::new());
        let run = || step.event.replay(router, now, &step.readings, &mut actions);
        let response = catch_unwind(AssertUnwindSafe(run))
            .ok()
            .map(|()| Response::of(&actions, router.next_wake()));
        if response != step.response {
            return Err(Error::Differs(format!(
                "On node {}, at {}\nUnder release {} it went on:\n{}Now it goes on:\n{}",
                stored.node,
                words::event(&step, framing).trim_start(),
                stored.release,
                words::exact_response(step.response.as_ref(), framing),
                words::exact_response(response.as_ref(), framing).trim_end(),
            )));
        }
        self.totals.events += 1;
        self.totals.actions += actions.len() as u64;
        Ok(Step { node: stored.node, address: router.address(), record: step, framing: *framing })
    }
}
