//! Feeds a journal to the protocol again.

use std::io::{BufReader, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

use manet_core::host::Router;
use manet_core::{Address, Definition, Framing, Misbehaviour, Time, Value};

use crate::file::Reader;
use crate::record::{self, Record, Response};
use crate::{Error, words};

/// Parameters that release 0.1.0 lacked or gave other defaults, with the values under which a protocol acts as it
/// did then.
const AS_IN_FIRST_RELEASE: [(&str, &str); 8] = [
    ("avoid_marginal_links", "false"),
    ("crowd_neighbours", "512"),
    ("fading_age_factor", "1"),
    ("first_flood_hops", "255"),
    ("gathering_ms", "0"),
    ("passive_acks", "false"),
    ("salvage_avoids_visited", "false"),
    ("spare_route_lifetime_s", "20"),
];

/// A journal, read one event at a time.
pub struct Replay<'a, R> {
    reader: Reader<BufReader<R>>,
    registry: &'a [Definition],
    instances: Vec<Instance>,
    totals: Totals,
    /// The first event that got another response than under an earlier release, in words.
    first_change: Option<String>,
    ended: bool,
}

/// One of the protocol's instances.
struct Instance {
    stored: record::Router,
    framing: Framing,
    router: Router,
    /// It has acted otherwise than under an earlier release, so its later events cannot be checked.
    has_changed: bool,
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

/// One event, with the response that was recorded.
#[derive(Debug)]
pub struct Step {
    /// The node's number in its host.
    pub node: usize,
    /// The node's address.
    pub address: Address,
    record: record::Step,
    framing: Framing,
    is_change: bool,
}

impl Step {
    /// A line for the event, and an indented one for each action.
    pub fn in_words(&self) -> String {
        let response = words::response(self.record.response.as_ref(), &self.framing);
        let note = "(The protocol now acts differently here. What follows is as recorded, and not checked.)\n";
        let note = if self.is_change { note } else { "" };
        format!("{note}{}\n{response}", words::event(&self.record, &self.framing))
    }
}

impl<'a, R: Read> Replay<'a, R> {
    /// Opens a journal whose protocols are in `registry`.
    pub fn open(input: R, registry: &'a [Definition]) -> Result<Self, Error> {
        let reader = Reader::open(BufReader::new(input))?;
        let (instances, totals, first_change) = Default::default();
        Ok(Self { reader, registry, instances, totals, first_change, ended: false })
    }

    /// Replays the next event. After the last one, it returns `None`.
    ///
    /// Protocols are corrected from one release to the next. So a journal of another release is read as far
    /// as it goes before a difference is reported.
    pub fn step(&mut self) -> Result<Option<Step>, Error> {
        let rest = match (self.next_step(), &self.first_change) {
            (step @ Ok(Some(_)), _) | (step, None) => return step,
            (Ok(None), _) => "was read to its end".to_owned(),
            (Err(fault), _) => fault.to_string(),
        };
        let changed = self.instances.iter().filter(|instance| instance.has_changed).count();
        Err(Error::Differs(format!(
            "{}\n{changed} of {} routers act differently, and their later events were not checked. \
             The journal {rest}",
            self.first_change.take().unwrap_or_default(),
            self.instances.len(),
        )))
    }

    fn next_step(&mut self) -> Result<Option<Step>, Error> {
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
        let (framing, router) = (definition.framing, Router::with_identity(protocol, identity));
        self.instances.push(Instance { stored, framing, router, has_changed: false });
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
        let instance = self.instances.get_mut(step.router).ok_or(self.reader.damaged())?;
        let mut is_change = false;
        match (!instance.has_changed).then(|| instance.replay(&step)) {
            None => {}
            Some(Ok(actions)) => {
                self.totals.events += 1;
                self.totals.actions += actions as u64;
            }
            Some(Err(words)) if instance.stored.release == record::RELEASE => {
                return Err(Error::Differs(words));
            }
            Some(Err(words)) => {
                self.first_change.get_or_insert(words);
                (instance.has_changed, is_change) = (true, true);
            }
        }
        let (node, address) = (instance.stored.node, instance.router.address());
        Ok(Step { node, address, record: step, framing: instance.framing, is_change })
    }
}

impl Instance {
    /// Gives the protocol an event again. Returns the number of its actions, or else how they differ.
    fn replay(&mut self, step: &record::Step) -> Result<usize, String> {
        let Self { stored, framing, router, .. } = self;
        let (now, mut actions) = (Time::from_nanos(step.now_ns), Vec::new());
        let run = || step.event.replay(router, now, &step.readings, &mut actions);
        let response = catch_unwind(AssertUnwindSafe(run))
            .ok()
            .map(|()| Response::of(&actions, router.next_wake()));
        if response == step.response {
            return Ok(actions.len());
        }
        Err(format!(
            "On node {}, at {}\nUnder release {} it went on:\n{}Now it goes on:\n{}",
            stored.node,
            words::event(step, framing).trim_start(),
            stored.release,
            words::exact_response(step.response.as_ref(), framing),
            words::exact_response(response.as_ref(), framing).trim_end(),
        ))
    }
}
