//! The checks in which a network hears what nobody should have sent.

use manet_core::{Address, Duration, Time};

use crate::forge::{Forger, edit};
use crate::probe::{Frame, Tap};
use crate::report::{Verdict, require};
use crate::scenarios::delivers;
use crate::subject::Subject;

/// Random bytes, and messages cut short, do not disturb traffic.
pub(crate) fn garbage(subject: &Subject) -> Verdict {
    struct Noise(Forger);
    impl Tap for Noise {
        fn hear(&mut self, now: Time, frame: &mut Frame) -> Option<Duration> {
            self.0.hear(now, frame)
        }

        fn forge(&mut self, _now: Time, me: Address) -> Option<Frame> {
            let Self(forger) = self;
            let mut frame = forger.replay(me).filter(|frame| frame.message.is_some())?;
            frame.payload_bytes = None;
            edit(&mut frame, |bytes| match forger.below(3) {
                // A longer stump might be a whole message, with an option less.
                0 => bytes.truncate(forger.below(bytes.len().min(8))),
                size => {
                    let length = forger.below([40, 1400][size - 1]);
                    *bytes = (0..length).map(|_| forger.below(256) as u8).collect();
                }
            });
            Some(frame)
        }
    }
    delivers(&subject.run_tapped("two-way", &[], Noise(Forger::new()))?.0, &[0.95; 2])
}

/// Control packets that come twice, at once or late, do not disturb traffic or multiply.
pub(crate) fn duplicates(subject: &Subject) -> Verdict {
    struct Echo(Forger);
    impl Tap for Echo {
        fn hear(&mut self, _now: Time, frame: &mut Frame) -> Option<Duration> {
            let delay = [0, 1, 20, 300].get(self.0.below(8)).copied().map(Duration::from_millis);
            delay.filter(|_| frame.payload_bytes.is_none())
        }
    }
    let usual = subject.run("two-way")?.control_packets;
    let (outcome, _) = subject.run_tapped("two-way", &[], Echo(Forger::new()))?;
    // A unicast that is doubled at half of its four hops arrives five times.
    require(outcome.control_packets <= 5 * usual + 100, || {
        format!(
            "{} control packets were sent, and {usual} with no duplicates",
            outcome.control_packets
        )
    })?;
    delivers(&outcome, &[0.95; 2])
}

/// Every node is fed forged control messages while data flows. No node panics or loses count of a
/// packet, and the network falls quiet afterwards. Delivery is not asked for: no protocol here
/// authenticates its neighbours.
pub(crate) fn nonsense(subject: &Subject) -> Verdict {
    const QUIET_FROM: Time = Time::from_nanos(85_000_000_000);

    struct Liar {
        forger: Forger,
        until: Time,
        late_frames: usize,
    }
    impl Tap for Liar {
        fn hear(&mut self, now: Time, frame: &mut Frame) -> Option<Duration> {
            self.late_frames += usize::from(now >= QUIET_FROM);
            frame.payload_bytes.is_none().then(|| self.forger.hear(now, frame))?
        }

        fn forge(&mut self, now: Time, me: Address) -> Option<Frame> {
            let mut frame = (now < self.until).then(|| self.forger.replay(me))??;
            self.forger.mutate(&mut frame);
            Some(frame)
        }
    }
    let late_frames = |mac, lies_s| {
        let liar =
            Liar { forger: Forger::new(), until: Time::from_secs_f64(lies_s), late_frames: 0 };
        subject.run_tapped("roaming", &[mac], liar).map(|(_, liar)| liar.late_frames)
    };
    let usual = late_frames("radio.mac=ideal", 0.0)?;
    // With no airtime to slow it, a loop on the ideal MAC spins at one instant.
    ["radio.mac=dcf", "radio.mac=ideal"].into_iter().try_for_each(|mac| {
        let late = late_frames(mac, 45.0)?;
        require(late <= 2 * usual + 500, || {
            format!("never settles: {late} frames were heard at the end, and {usual} with no lies")
        })
    })
}
