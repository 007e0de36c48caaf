//! Writes a journal while a host runs.

use std::cell::{Cell, RefCell};
use std::io::{self, BufWriter, Write};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;

use manet_core::host::{Action, Event, Router, Sensors, Witness};
use manet_core::{Airtime, Battery, Motion, Time, Value};

use crate::file;
use crate::record::{self, Readings, Record, Response, Step};

/// The journal of one run. A failure to write is kept until [`Journal::finish`].
pub struct Journal(Rc<RefCell<Book>>);

struct Book {
    /// `None` once it is finished, or has failed.
    output: Option<BufWriter<Box<dyn Write>>>,
    failure: Option<io::Error>,
    routers: usize,
}

impl Journal {
    /// A journal that is written to `output`.
    pub fn new(output: Box<dyn Write>) -> Self {
        let mut book = Book { output: Some(BufWriter::new(output)), failure: None, routers: 0 };
        book.attempt(file::write_start);
        Self(Rc::new(RefCell::new(book)))
    }

    /// Records all that happens to `router`, which must have had no event yet.
    #[doc(hidden)]
    pub fn follow(
        &self,
        node: usize,
        router: &mut Router,
        protocol: &str,
        settings: &[(String, Value)],
    ) {
        let mut book = self.0.borrow_mut();
        let stored = record::Router {
            node,
            release: env!("CARGO_PKG_VERSION").to_owned(),
            protocol: protocol.to_owned(),
            settings: settings
                .iter()
                .map(|(name, value)| (name.clone(), value.to_string()))
                .collect(),
            identity: record::Identity::of(&router.identity()),
        };
        book.write(&match router.identity().radio.idle_w {
            0.0 => Record::Router(stored),
            idle_w => Record::IdlingRouter(stored, idle_w),
        });
        router.watch(Box::new(Scribe { book: Rc::clone(&self.0), router: book.routers }));
        book.routers += 1;
    }

    /// Marks the end of the run. Nothing is recorded afterwards.
    pub fn finish(&self) -> io::Result<()> {
        let mut book = self.0.borrow_mut();
        book.write(&Record::End);
        book.attempt(Write::flush);
        book.output = None;
        book.failure.take().map_or(Ok(()), Err)
    }
}

impl Book {
    fn write(&mut self, record: &Record) {
        self.attempt(|output| file::write_record(output, record));
    }

    fn attempt(&mut self, write: impl FnOnce(&mut BufWriter<Box<dyn Write>>) -> io::Result<()>) {
        if let Some(Err(failure)) = self.output.as_mut().map(write) {
            (self.output, self.failure) = (None, Some(failure));
        }
    }
}

struct Scribe {
    book: Rc<RefCell<Book>>,
    router: usize,
}

impl Witness for Scribe {
    fn handle(
        &mut self,
        router: &mut Router,
        now: Time,
        event: Event<'_>,
        sensors: &dyn Sensors,
        actions: &mut Vec<Action>,
    ) {
        let (stored, earlier) = (record::Event::of(&event), actions.len());
        let sensors = Noting { sensors, readings: Cell::default() };
        // The event that makes a protocol panic is the one that its author most needs.
        let ran = catch_unwind(AssertUnwindSafe(|| router.handle(now, event, &sensors, actions)));
        let mut book = self.book.borrow_mut();
        book.write(&Record::Step(Step {
            router: self.router,
            now_ns: now.as_nanos(),
            event: stored,
            readings: sensors.readings.get(),
            response: ran.is_ok().then(|| Response::of(&actions[earlier..], router)),
        }));
        if let Err(panic) = ran {
            book.attempt(Write::flush);
            drop(book);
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

    fn motion(&self) -> Option<Motion> {
        let motion = self.sensors.motion();
        self.readings.update(|readings| readings.with_motion(motion));
        motion
    }

    fn airtime(&self) -> Airtime {
        let airtime = self.sensors.airtime();
        self.readings.update(|readings| readings.with_airtime(airtime));
        airtime
    }
}
