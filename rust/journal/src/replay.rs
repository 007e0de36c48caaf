//! Feeds a journal to the protocol again.

use std::io::{BufReader, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

use manet_core::host::Router;
use manet_core::{Address, Definition, Message, Time, Value};

use crate::file::Reader;
use crate::record::{self, Record, Response};
use crate::{Error, words};

/// A journal, read one event at a time.
pub struct Replay<'a, R> {
    reader: Reader<BufReader<R>>,
    registry: &'a [Definition],
    describe: fn(&Message) -> String,
    routers: Vec<(record::Router, Router)>,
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
    describe: fn(&Message) -> String,
}

impl Step {
    /// A line for the event, and an indented one for each action.
    pub fn in_words(&self) -> String {
        let response = words::response(self.record.response.as_ref(), self.describe);
        format!("{}\n{response}", words::event(&self.record, self.describe))
    }
}

impl<'a, R: Read> Replay<'a, R> {
    /// Opens a journal whose protocols are in `registry`. `describe` puts routing bytes in words.
    pub fn open(
        input: R,
        registry: &'a [Definition],
        describe: fn(&Message) -> String,
    ) -> Result<Self, Error> {
        let reader = Reader::open(BufReader::new(input))?;
        Ok(Self {
            reader,
            registry,
            describe,
            routers: Vec::new(),
            totals: Totals::default(),
            ended: false,
        })
    }

    /// Replays the next event. After the last one, it returns `None`.
    pub fn step(&mut self) -> Result<Option<Step>, Error> {
        while !self.ended {
            match self.reader.record()? {
                Record::Router(router) => self.add(router, 0.0)?,
                Record::IdlingRouter(router, idle_w) => self.add(router, idle_w)?,
                Record::Step(step) => return self.check(step).map(Some),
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

    fn add(&mut self, stored: record::Router, idle_w: f64) -> Result<(), Error> {
        let definition =
            Definition::find(self.registry, &stored.protocol, &[]).map_err(Error::Protocol)?;
        let settings: Vec<_> = stored
            .settings
            .iter()
            .map(|(name, value)| (name.clone(), Value::parse(value)))
            .collect();
        let factory =
            definition.configure(&settings).map_err(|error| Error::Protocol(error.to_string()))?;
        let mut identity = stored.identity.restore();
        identity.radio.idle_w = idle_w;
        self.routers.push((stored, Router::with_identity(factory(identity.address), identity)));
        self.totals.routers += 1;
        Ok(())
    }

    fn check(&mut self, step: record::Step) -> Result<Step, Error> {
        let (stored, router) = self.routers.get_mut(step.router).ok_or(self.reader.damaged())?;
        let (now, mut actions) = (Time::from_nanos(step.now_ns), Vec::new());
        let run =
            || step.event.restore(|event| router.handle(now, event, &step.readings, &mut actions));
        let response =
            catch_unwind(AssertUnwindSafe(run)).ok().map(|()| Response::of(&actions, router));
        if response != step.response {
            return Err(Error::Differs(format!(
                "On node {}, at {}\nUnder release {} it went on:\n{}Now it goes on:\n{}",
                stored.node,
                words::event(&step, self.describe).trim_start(),
                stored.release,
                words::exact_response(step.response.as_ref(), self.describe),
                words::exact_response(response.as_ref(), self.describe).trim_end(),
            )));
        }
        self.totals.events += 1;
        self.totals.actions += actions.len() as u64;
        Ok(Step {
            node: stored.node,
            address: router.identity().address,
            record: step,
            describe: self.describe,
        })
    }
}
