//! The present leg of every node, at its place in the layout, for whole blocks to be moved at once.

use fearless_simd::{f64x8, prelude::*};
use manet_core::{Time, Vector3};
use manet_scenario::{Leg, Plan};

use crate::cache::prefetch;
use crate::lanes::{LANES, Lanes, Place};

/// For each node of a block, a quantity that grows at a steady rate.
#[derive(Clone, Copy, Debug, Default)]
struct Linear {
    at_epoch: Lanes,
    rate: Lanes,
}

impl Linear {
    /// Nothing reaches a lane that has no node.
    const VACANT: Self =
        Self { at_epoch: Lanes([f64::INFINITY; LANES]), rate: Lanes([0.0; LANES]) };

    #[inline(always)]
    fn after<S: Simd>(&self, simd: S, elapsed_s: f64) -> f64x8<S> {
        self.at_epoch.load(simd) + self.rate.load(simd) * elapsed_s
    }
}

pub(super) struct Movement {
    epoch: Time,
    ground: Vec<[Linear; 2]>,
    /// Empty if every height is zero.
    heights: Vec<Linear>,
    /// Empty without shadowing.
    travelled: Vec<Linear>,
}

impl Movement {
    pub(super) fn new(plan: &Plan) -> Self {
        let mut motions =
            plan.tracks.iter().flat_map(|track| track.legs()).map(|leg| leg.motion(leg.start));
        let has_heights =
            motions.any(|motion| motion.position.z != 0.0 || motion.velocity.z != 0.0);
        let blocks = plan.nodes().div_ceil(LANES);
        let table = |needed: bool| vec![Linear::default(); if needed { blocks } else { 0 }];
        Self {
            epoch: Time::ZERO,
            ground: vec![[Linear::VACANT; 2]; blocks],
            heights: table(has_heights),
            travelled: table(plan.radio.shadowing_db > 0.0),
        }
    }

    /// Every node must be [set](Self::set) afterwards.
    pub(super) fn restart(&mut self, now: Time) {
        self.epoch = now;
    }

    pub(super) fn set(&mut self, place: Place, leg: &Leg, now: Time) {
        let (motion, elapsed_s) = (leg.motion(now), (now - self.epoch).as_secs_f64());
        let set = |linear: &mut Linear, value: f64, rate: f64| {
            linear.at_epoch.0[place.lane()] = value - rate * elapsed_s;
            linear.rate.0[place.lane()] = rate;
        };
        let [x, y] = &mut self.ground[place.block()];
        set(x, motion.position.x, motion.velocity.x);
        set(y, motion.position.y, motion.velocity.y);
        if let Some(z) = self.heights.get_mut(place.block()) {
            set(z, motion.position.z, motion.velocity.z);
        }
        if let Some(travelled) = self.travelled.get_mut(place.block()) {
            set(travelled, leg.travelled_m(now), leg.speed_mps());
        }
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, block: usize) {
        prefetch(&self.ground[block]);
    }

    #[inline(always)]
    pub(super) fn at(&self, now: Time) -> Instant<'_> {
        let Self { epoch, ground, heights, travelled } = self;
        Instant { elapsed_s: (now - *epoch).as_secs_f64(), ground, heights, travelled }
    }
}

/// All nodes at one time.
#[derive(Clone, Copy)]
pub(super) struct Instant<'a> {
    elapsed_s: f64,
    ground: &'a [[Linear; 2]],
    heights: &'a [Linear],
    travelled: &'a [Linear],
}

impl Instant<'_> {
    #[inline(always)]
    pub(super) fn is_flat(self) -> bool {
        self.heights.is_empty()
    }

    #[inline(always)]
    pub(super) fn position(self, place: Place) -> Vector3 {
        let now =
            |it: &Linear| it.at_epoch.0[place.lane()] + it.rate.0[place.lane()] * self.elapsed_s;
        let [x, y] = &self.ground[place.block()];
        Vector3::new(now(x), now(y), self.heights.get(place.block()).map_or(0.0, now))
    }

    #[inline(always)]
    pub(super) fn distances_m2<S: Simd>(self, simd: S, block: usize, from: Vector3) -> f64x8<S> {
        let [x, y] = &self.ground[block];
        let (x, y) =
            (x.after(simd, self.elapsed_s) - from.x, y.after(simd, self.elapsed_s) - from.y);
        let Some(z) = self.heights.get(block) else { return x * x + y * y };
        let z = z.after(simd, self.elapsed_s) - from.z;
        x * x + y * y + z * z
    }

    /// It needs shadowing.
    #[inline(always)]
    pub(super) fn travelled_m<S: Simd>(self, simd: S, block: usize) -> f64x8<S> {
        self.travelled[block].after(simd, self.elapsed_s)
    }
}
