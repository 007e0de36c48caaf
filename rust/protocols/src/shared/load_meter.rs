//! Rates that a node works out from its own instruments.

use manet_core::{Context, Duration, Time};

/// A rate is taken over at least this time.
const WINDOW: Duration = Duration::from_secs(5);

/// How fast a running total has grown lately. It needs no timer: the window ends now, and starts at
/// the last reading but one that was kept.
#[derive(Clone, Copy, Debug, Default)]
struct Slope {
    older: (Time, f64),
    newer: (Time, f64),
}

impl Slope {
    fn per_second(&mut self, now: Time, total: f64) -> f64 {
        if now - self.newer.0 >= WINDOW {
            (self.older, self.newer) = (self.newer, (now, total));
        }
        (total - self.older.1).max(0.0) / (now - self.older.0).max(WINDOW).as_secs_f64()
    }
}

/// The node's recent load.
#[derive(Clone, Copy, Debug, Default)]
pub struct LoadMeter {
    busy_s: Slope,
    used_j: Slope,
}

impl LoadMeter {
    /// The share of time in which the radio sent or received. Asked often, it covers the last 5 to 10 s.
    pub fn busy_share(&mut self, ctx: &Context<'_>) -> f64 {
        let airtime = ctx.airtime();
        self.busy_s.per_second(ctx.now(), (airtime.transmitting + airtime.receiving).as_secs_f64())
    }

    /// The radio's rate, times the share of time in which it neither sent nor received.
    pub(crate) fn free_mbps(&mut self, ctx: &Context<'_>) -> f64 {
        // A link that has just carried a frame is not quite useless.
        (1.0 - self.busy_share(ctx)).max(0.01) * ctx.radio().rate_bps / 1e6
    }

    /// The power drawn from the battery or, with none, by the radio's frames.
    pub(crate) fn drain_w(&mut self, ctx: &Context<'_>) -> f64 {
        let (airtime, radio) = (ctx.airtime(), ctx.radio());
        let radio_j = airtime.transmitting.as_secs_f64() * radio.tx_w
            + airtime.receiving.as_secs_f64() * radio.rx_w;
        self.used_j.per_second(ctx.now(), ctx.battery().map_or(radio_j, |battery| battery.used_j))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_support::at;

    #[test]
    fn a_slope_forgets_what_is_two_windows_old() {
        let mut slope = Slope::default();
        let readings = [(1.0, 10.0), (5.0, 50.0), (8.0, 56.0), (10.0, 60.0), (12.0, 64.0)];
        let rates = readings.map(|(seconds, total)| slope.per_second(at(seconds), total));
        assert_eq!(rates, [2.0, 10.0, 7.0, 2.0, 2.0]);
    }
}
