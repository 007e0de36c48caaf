//! The powers of a frame through shadows. It reaches far then, so they are worked out in single precision.

use fearless_simd::{f32x8, f64x8, prelude::*};
use manet_scenario::{PathLoss, Plan, Shadows};

use super::movement::Instant;
use super::{Footprint, Layout, Source};
use crate::lanes::{LANES, Lanes};

pub(super) struct Shadowing {
    shadows: Shadows,
    loss: PathLoss,
    /// How far the usual transmitter counts.
    cut_off_m: f64,
    /// Room for the levels of one footprint.
    levels: Vec<[f32; LANES]>,
}

impl Shadowing {
    /// `None` if there is no shadowing.
    pub(super) fn new(plan: &Plan, cut_off_m: f64) -> Option<Self> {
        Some(Self {
            shadows: Shadows::new(&plan.radio, plan.seed)?,
            loss: plan.radio.path_loss(),
            cut_off_m,
            levels: vec![[0.0; LANES]; plan.nodes().div_ceil(LANES)],
        })
    }

    /// Fills in the powers of a footprint. The processor overlaps the turns of short loops better
    /// than those of one long one.
    #[inline(always)]
    pub(super) fn powers<S: Simd>(
        &mut self,
        simd: S,
        (instant, layout): (Instant<'_>, &Layout),
        Source { node, place, position, gain }: Source,
        to: &mut Footprint,
    ) {
        let own_m = instant.travelled_m(simd, place.block()).to_array()[place.lane()];
        for (&block, levels) in to.blocks.iter().zip(&mut self.levels) {
            let travelled_m = (instant.travelled_m(simd, block as usize) + own_m).to_array();
            *levels = self.shadows.levels(node as u32, layout.block(block as usize), travelled_m);
        }
        let loss = self.loss;
        let reach_m = loss.scaled_m(self.cut_off_m, gain);
        for ((&block, levels), powers_w) in
            to.blocks.iter().zip(&mut self.levels).zip(&mut to.powers_w)
        {
            let distances_m2 = instant.distances_m2(simd, block as usize, position);
            let mean = f32x8::load_array(simd, loss.levels(distances_m2.to_array()));
            (mean + f32x8::load_array_ref(simd, levels)).store_array(levels);
            let (gains, nothing) = (f64x8::splat(simd, gain), f64x8::splat(simd, 0.0));
            powers_w.store(distances_m2.simd_le(reach_m * reach_m).select(gains, nothing));
        }
        for (&levels, powers_w) in self.levels.iter().zip(&mut to.powers_w[..to.blocks.len()]) {
            powers_w.store(Lanes(loss.powers_at_levels(levels)).load(simd) * powers_w.load(simd));
        }
    }
}
