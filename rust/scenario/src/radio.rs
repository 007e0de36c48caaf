//! The `[radio]` table, and the powers that follow from its ranges.

use std::f64::consts::PI;

use crate::error::Result;
use crate::section::{Field, Section};

/// The defaults that a preset changes.
#[derive(Clone, Copy, Debug)]
struct Preset {
    range_m: f64,
    /// The sense and interference ranges, as multiples of the range.
    sense_factor: f64,
    interference_factor: f64,
    basic_rate_bps: u64,
    rts_cts: bool,
    capture_db: Option<f64>,
    queue_packets: usize,
}

impl Preset {
    /// The ranges and the queue are ns-2's.
    const NONE: Self = Self {
        range_m: 250.0,
        sense_factor: 2.2,
        interference_factor: 2.2,
        basic_rate_bps: 1_000_000,
        rts_cts: false,
        capture_db: None,
        queue_packets: 50,
    };

    /// At 15 dBm over two-ray ground, GloMoSim receives from -81 dBm, senses from -91 dBm and
    /// carries a signal down to -111 dBm. It has one rate for all frames.
    const GLOMOSIM: Self = Self {
        range_m: 377.0,
        sense_factor: 1.778,
        interference_factor: 5.623,
        basic_rate_bps: 2_000_000,
        rts_cts: true,
        capture_db: Some(10.0),
        queue_packets: 100,
    };
}

/// How power falls with distance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Propagation {
    /// With the square of the distance (Friis).
    FreeSpace,
    /// As in free space up to 86 m, and with the fourth power beyond.
    TwoRayGround,
}

/// How nodes share the channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mac {
    /// The distributed coordination function of 802.11b.
    Dcf,
    /// No collision, no queueing and no delay.
    Ideal,
}

/// The radio of every node.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Radio {
    /// How far a frame can be received.
    pub range_m: f64,
    /// How far one transmitter makes the medium busy.
    pub sense_range_m: f64,
    /// How far a transmitter counts as interference. Both hosts ignore it beyond that.
    pub interference_range_m: f64,
    /// How power falls with distance.
    pub propagation: Propagation,
    /// The rate of unicast data.
    pub rate_bps: u64,
    /// The rate of broadcasts, RTS, CTS and ACK.
    pub basic_rate_bps: u64,
    /// Whether an RTS and a CTS precede each unicast.
    pub rts_cts: bool,
    /// How nodes share the channel.
    pub mac: Mac,
    /// How far a frame must stand above noise and interference to be received.
    pub capture_db: f64,
    /// The length of the interface queue.
    pub queue_packets: usize,
    /// Whether the MAC reports a failed unicast to routing.
    pub link_feedback: bool,
}

/// Received power as a function of distance.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct PathLoss {
    /// The power at 1 m in free space.
    #[doc(hidden)]
    pub free_space_w: f64,
    /// The square of the distance from which the ground's reflection counts.
    #[doc(hidden)]
    pub crossover_m2: f64,
}

impl PathLoss {
    /// The far-field formulas diverge at zero, so nothing is nearer than this.
    #[doc(hidden)]
    pub const NEAREST_M2: f64 = 0.25;

    /// The power received at a distance whose square is `distance_m2`.
    #[inline]
    pub fn power_w(&self, distance_m2: f64) -> f64 {
        let inverse = 1.0 / distance_m2.max(Self::NEAREST_M2);
        self.free_space_w * inverse * (self.crossover_m2 * inverse).min(1.0)
    }

    /// The power received at `distance_m`.
    pub fn power_at(&self, distance_m: f64) -> f64 {
        self.power_w(distance_m * distance_m)
    }
}

impl Radio {
    /// The carrier frequency, as in ns-2's default radio.
    #[doc(hidden)]
    pub const FREQUENCY_HZ: f64 = 914e6;
    /// The height of every antenna.
    #[doc(hidden)]
    pub const ANTENNA_HEIGHT_M: f64 = 1.5;
    /// Thermal noise over 22 MHz, with a noise figure of 7 dB.
    #[doc(hidden)]
    pub const NOISE_W: f64 = 4.41e-13;

    pub(crate) fn read(top: &Section<'_>) -> Result<Self> {
        let table = top.section(
            "radio",
            &[
                "preset",
                "range_m",
                "sense_range_m",
                "interference_range_m",
                "propagation",
                "rate_mbps",
                "basic_rate_mbps",
                "rts_cts",
                "mac",
                "capture_db",
                "queue_packets",
                "link_feedback",
            ],
        )?;
        let presets = [("none", Preset::NONE), ("glomosim", Preset::GLOMOSIM)];
        let preset = table.or("preset", Preset::NONE, |field| field.choice(&presets))?;
        let range_m = table.number("range_m", preset.range_m, 1.0..=1e5)?;
        let rate_bps = table.or("rate_mbps", 2_000_000, rate)?;
        let basic_rate_bps =
            table.or("basic_rate_mbps", preset.basic_rate_bps.min(rate_bps), rate)?;
        if basic_rate_bps > rate_bps {
            return Err(table.error("basic_rate_mbps", "must not be above radio.rate_mbps"));
        }
        let propagations =
            [("two-ray-ground", Propagation::TwoRayGround), ("free-space", Propagation::FreeSpace)];
        let macs = [("dcf", Mac::Dcf), ("ideal", Mac::Ideal)];
        // Detecting a preamble takes 4 dB; only 11 Mb/s takes more than that to decode.
        let capture_db =
            preset.capture_db.unwrap_or(if rate_bps == 11_000_000 { 7.0 } else { 4.0 });
        let sense_range_m =
            table.number("sense_range_m", range_m * preset.sense_factor, range_m..=1e6)?;
        let usual_m = sense_range_m.max(range_m * preset.interference_factor);
        Ok(Self {
            range_m,
            sense_range_m,
            interference_range_m: table.number(
                "interference_range_m",
                usual_m,
                sense_range_m..=1e6,
            )?,
            propagation: table.or("propagation", Propagation::TwoRayGround, |field| {
                field.choice(&propagations)
            })?,
            rate_bps,
            basic_rate_bps,
            rts_cts: table.or("rts_cts", preset.rts_cts, Field::flag)?,
            mac: table.or("mac", Mac::Dcf, |field| field.choice(&macs))?,
            capture_db: table.number("capture_db", capture_db, 1.0..=20.0)?,
            queue_packets: table
                .or("queue_packets", preset.queue_packets, |field| field.count(1..=10_000))?,
            link_feedback: table.or("link_feedback", true, Field::flag)?,
        })
    }

    /// The radiated power: 24.5 dBm, or more if noise would otherwise cut the range short.
    #[doc(hidden)]
    pub fn tx_power_w(&self) -> f64 {
        const USUAL_W: f64 = 0.281_838_15;
        const MARGIN_OVER_NOISE: f64 = 120.0;
        let gain = self.path_loss_from(1.0).power_at(self.range_m);
        USUAL_W.max(MARGIN_OVER_NOISE * Self::NOISE_W / gain)
    }

    /// Received power as a function of distance.
    #[doc(hidden)]
    pub fn path_loss(&self) -> PathLoss {
        self.path_loss_from(self.tx_power_w())
    }

    fn path_loss_from(&self, tx_power_w: f64) -> PathLoss {
        let radian_m = 299_792_458.0 / Self::FREQUENCY_HZ / (4.0 * PI);
        let crossover_m = match self.propagation {
            Propagation::FreeSpace => f64::INFINITY,
            Propagation::TwoRayGround => Self::ANTENNA_HEIGHT_M * Self::ANTENNA_HEIGHT_M / radian_m,
        };
        PathLoss {
            free_space_w: tx_power_w * radian_m * radian_m,
            crossover_m2: crossover_m * crossover_m,
        }
    }
}

fn rate(field: &Field<'_>) -> Result<u64> {
    match field.number(1.0..=11.0) {
        Ok(mbps) if [1.0, 2.0, 5.5, 11.0].contains(&mbps) => Ok((mbps * 1e6) as u64),
        _ => Err(field.must_be("an 802.11b rate: 1, 2, 5.5 or 11")),
    }
}
