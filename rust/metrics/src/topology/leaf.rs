//! The motion of the nodes in one leaf of the index, for all to be tested at once.
//!
//! It is kept in single precision, so a distance is known only to within a [`Ball`]'s allowance.

use fearless_simd::{f32x8, prelude::*};
use manet_core::{Motion3, Vector3};
use manet_scenario::KdTree;

type Lanes = [f32; KdTree::LEAF];

/// For each axis, the positions when the index was built, and the velocities.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(super) struct Leaf([[Lanes; 2]; 3]);

impl Leaf {
    /// A node has this `motion` when the index is `age_s` old.
    #[inline]
    pub(super) fn set(&mut self, lane: usize, motion: Motion3, age_s: f64) {
        let (start, velocity) =
            (axes(motion.position - motion.velocity * age_s), axes(motion.velocity));
        for (axis, [starts, velocities]) in self.0.iter_mut().enumerate() {
            (starts[lane], velocities[lane]) = (start[axis], velocity[axis]);
        }
    }

    /// Where one node is when the index is `age_s` old.
    #[inline(always)]
    pub(super) fn position(&self, lane: usize, age_s: f32) -> [f32; 3] {
        let along = |[starts, velocities]: &[Lanes; 2]| starts[lane] + velocities[lane] * age_s;
        [along(&self.0[0]), along(&self.0[1]), along(&self.0[2])]
    }

    /// Where the nodes are when the index is `age_s` old.
    #[inline(always)]
    pub(super) fn positions<S: Simd>(&self, simd: S, age_s: f32) -> [f32x8<S>; 3] {
        let [x, y, z] = &self.0;
        [after(simd, x, age_s), after(simd, y, age_s), after(simd, z, age_s)]
    }
}

#[inline(always)]
fn after<S: Simd>(simd: S, [starts, velocities]: &[Lanes; 2], age_s: f32) -> f32x8<S> {
    f32x8::load_array_ref(simd, velocities).mul_add(age_s, f32x8::load_array_ref(simd, starts))
}

#[inline(always)]
fn axes(vector: Vector3) -> [f32; 3] {
    [vector.x as f32, vector.y as f32, vector.z as f32]
}

/// The points within some distance of one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ball {
    centre: [f32; 3],
    /// The squares of the radius, plus and minus the allowance for rounding.
    limits_m2: [f32; 2],
}

impl Ball {
    /// It holds every node.
    pub(crate) const ALL: Self = Self { centre: [0.0; 3], limits_m2: [f32::INFINITY; 2] };

    /// For nodes of which no coordinate is beyond `extent_m`, now or when the index was built.
    #[inline(always)]
    pub(super) fn new(centre: Vector3, radius_m: f64, extent_m: f64) -> Self {
        let allowance_m = 16.0 * f64::from(f32::EPSILON) * (extent_m + radius_m);
        let limits_m = [radius_m + allowance_m, (radius_m - allowance_m).max(0.0)];
        Self { centre: axes(centre), limits_m2: limits_m.map(|it| (it * it) as f32) }
    }

    /// A bit for each of the `positions` that may be in it.
    #[inline(always)]
    pub(super) fn may_hold<S: Simd>(&self, positions: [f32x8<S>; 3]) -> u64 {
        distances_m2(positions, self.centre).simd_le(self.limits_m2[0]).to_bitmask()
    }

    /// The same for balls as large around any of these `centres`, and a bit for each that is sure to be in one.
    #[inline(always)]
    pub(super) fn test_around<S: Simd>(
        &self,
        centres: &[[f32; 3]],
        positions: [f32x8<S>; 3],
    ) -> [u64; 2] {
        let mut least_m2 = f32x8::splat(positions[0].simd, f32::INFINITY);
        for &centre in centres {
            least_m2 = least_m2.min(distances_m2(positions, centre));
        }
        let [outer_m2, inner_m2] = self.limits_m2;
        [least_m2.simd_le(outer_m2).to_bitmask(), least_m2.simd_lt(inner_m2).to_bitmask()]
    }
}

#[inline(always)]
fn distances_m2<S: Simd>([x, y, z]: [f32x8<S>; 3], from: [f32; 3]) -> f32x8<S> {
    let (x, y, z) = (x - from[0], y - from[1], z - from[2]);
    x.mul_add(x, y.mul_add(y, z * z))
}
