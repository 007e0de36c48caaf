//! Fast fading: a gain that is drawn for each frame and listener.

use manet_core::Random;

use super::draws::{Quantiles, mix, spread};

/// How the power differs from frame to frame.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Fading {
    /// Not at all.
    None,
    /// By Nakagami's distribution with this m. Rayleigh fading has an m of 1.
    Nakagami(f64),
}

/// The fades of one run.
#[derive(Clone, Debug)]
pub struct Fades {
    key: u64,
    pub(super) gains: Quantiles,
}

impl Fades {
    /// `None` if there is no fading.
    pub fn new(fading: Fading, seed: u64) -> Option<Self> {
        let Fading::Nakagami(m) = fading else { return None };
        Some(Self {
            key: Random::new(seed, "fading", 0).below(u64::MAX),
            gains: Quantiles::gamma(m),
        })
    }

    /// The gain in power of one frame at each of `listeners`. Its mean is 1.
    #[inline(always)]
    pub fn gains<const N: usize>(&self, frame: u64, mut listeners: [u32; N]) -> [f64; N] {
        let key = mix(self.key, frame) as u32;
        for listener in &mut listeners {
            *listener = key ^ spread(*listener);
        }
        let mut gains = [0.0; N];
        for (gain, drawn) in gains.iter_mut().zip(self.gains.draw(listeners)) {
            *gain = drawn.into();
        }
        gains
    }
}
