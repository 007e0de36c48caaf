//! Writes a journal while a host runs.

use std::cell::{Cell, RefCell};
use std::io::{self, BufWriter, Write};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;

use manet_core::host::{self, Sensors};
use manet_core::{
    Airtime, Battery, Context, Event, Layer, Misbehaviour, Motion3, Protocol, Value, Vector3,
};

use crate::file;
use crate::record::{self, Readings, Record, Response, Step};

/// The journal of one run. A failure to write is kept until [`Journal::finish`].
#[derive(Clone)]
pub struct Journal(Rc<RefCell<Writer>>);

struct Writer {
    /// `None` once it is finished, or has failed.
    output: Option<BufWriter<Box<dyn Write>>>,
    failure: Option<io::Error>,
    routers: usize,
}

impl Journal {
    /// A journal that is written to `output`.
    pub fn new(output: Box<dyn Write>) -> Self {
        let mut writer = Writer { output: Some(BufWriter::new(output)), failure: None, routers: 0 };
        writer.attempt(file::write_start);
        Self(Rc::new(RefCell::new(writer)))
    }

    /// A layer that records all that happens to one node's `protocol`. It must be the outermost.
    pub fn layer(
        &self,
        node: usize,
        protocol: &str,
        settings: &[(String, Value)],
        misbehaviour: Option<Misbehaviour>,
    ) -> impl Layer + use<> {
        let settings = settings.iter().map(|(name, value)| (name.clone(), value.to_string()));
        let (protocol, settings) = (protocol.to_owned(), settings.collect());
        Recording {
            writer: Rc::clone(&self.0),
            node,
            protocol,
            settings,
            misbehaviour,
            router: None,
        }
    }

    /// Marks the end of the run. Nothing is recorded afterwards.
    pub fn finish(&self) -> io::Result<()> {
        let mut writer = self.0.borrow_mut();
        writer.write(&Record::End);
        writer.attempt(Write::flush);
        writer.output = None;
        writer.failure.take().map_or(Ok(()), Err)
    }
}

impl Writer {
    fn write(&mut self, record: &Record) {
        self.attempt(|output| file::write_record(output, record));
    }

    fn attempt(&mut self, write: impl FnOnce(&mut BufWriter<Box<dyn Write>>) -> io::Result<()>) {
        if let Some(Err(failure)) = self.output.as_mut().map(write) {
            (self.output, self.failure) = (None, Some(failure));
        }
    }
}

struct Recording {
    writer: Rc<RefCell<Writer>>,
    node: usize,
    protocol: String,
    settings: Vec<(String, String)>,
    misbehaviour: Option<Misbehaviour>,
    /// Its number in the journal, from its first event on.
    router: Option<usize>,
}

impl Recording {
    fn introduce(&mut self, ctx: &Context<'_>) -> usize {
        let (mut writer, identity) = (self.writer.borrow_mut(), host::identity(ctx));
        let stored = record::Router {
            node: self.node,
            release: record::RELEASE.to_owned(),
            protocol: std::mem::take(&mut self.protocol),
            settings: std::mem::take(&mut self.settings),
            identity: record::Identity::of(&identity),
        };
        writer
            .write(&Record::RouterWith(stored, record::Details::of(&identity, self.misbehaviour)));
        writer.routers += 1;
        *self.router.insert(writer.routers - 1)
    }
}

impl Layer for Recording {
    fn handle(&mut self, ctx: &mut Context<'_>, event: Event<'_>, inner: &mut dyn Protocol) {
        let router = self.router.unwrap_or_else(|| self.introduce(ctx));
        let (stored, earlier) = (record::Event::of(&event), host::actions(ctx).len());
        let sensors = Noting { sensors: host::sensors(ctx), readings: Cell::default() };
        // The event that makes a protocol panic is the one that its author most needs.
        let run = || inner.handle(&mut host::with_sensors(ctx, &sensors), event);
        let ran = catch_unwind(AssertUnwindSafe(run));
        // The host is about to cancel the timers of a link that is down.
        let next_wake = host::next_wake(ctx).filter(|_| !matches!(stored, record::Event::LinkDown));
        let mut writer = self.writer.borrow_mut();
        let step = Step {
            router,
            now_ns: ctx.now().as_nanos(),
            event: stored,
            readings: sensors.readings.get(),
            response: ran.is_ok().then(|| Response::of(&host::actions(ctx)[earlier..], next_wake)),
        };
        if let Some(position) = step.readings.destination {
            writer.write(&Record::Located(position));
        }
        writer.write(&match step.readings.vertical {
            [0.0, 0.0] => Record::Step(step),
            vertical => Record::StepAloft(step, vertical),
        });
        if let Err(panic) = ran {
            writer.attempt(Write::flush);
            drop(writer);
            resume_unwind(panic);
        }
    }
}

/// Notes what the protocol reads.
struct Noting<'a> {
    sensors: &'a dyn Sensors,
    readings: Cell<Readings>,
}

impl Sensors for Noting<'_> {
    fn battery(&self) -> Option<Battery> {
        let battery = self.sensors.battery();
        self.readings.update(|readings| readings.with_battery(battery));
        battery
    }

    fn motion(&self) -> Option<Motion3> {
        let motion = self.sensors.motion();
        self.readings.update(|readings| readings.with_motion(motion));
        motion
    }

    fn airtime(&self) -> Airtime {
        let airtime = self.sensors.airtime();
        self.readings.update(|readings| readings.with_airtime(airtime));
        airtime
    }

    fn destination(&self) -> Option<Vector3> {
        let position = self.sensors.destination();
        self.readings.update(|readings| readings.with_destination(position));
        position
    }
}
