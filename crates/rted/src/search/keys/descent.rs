//! Chooses the entries of a search tree that may hold a match.

use std::ops::RangeInclusive;

use super::{Cover, Measurements};
use crate::{Host, Result, Threshold, TreeRef};

/// A search for the second trees that meet a threshold, with the query as the first.
pub struct Descent {
    query: Measurements,
    size: usize,
    partner_sizes: RangeInclusive<usize>,
    threshold: Threshold,
}

impl Descent {
    /// Measures the query.
    pub fn new(query: TreeRef<'_>, threshold: Threshold, host: &dyn Host) -> Result<Self> {
        Ok(Self {
            query: Measurements::new(query, host)?,
            size: query.size(),
            partner_sizes: threshold.partner_sizes(query.size()),
            threshold,
        })
    }

    /// False if no tree under the cover matches.
    pub fn admits(&self, cover: Cover<'_>) -> bool {
        let sizes = cover.extent.sizes();
        let largest = *sizes.end().min(self.partner_sizes.end());
        if largest < *sizes.start().max(self.partner_sizes.start()) {
            return false;
        }
        // A larger partner never allows fewer edits.
        let Some(edits) = self.threshold.most_edits([self.size, largest]) else {
            return sizes.start() != sizes.end();
        };
        (!self.threshold.measure().keeps_order() || self.query.shape_bound(cover) <= edits)
            && self.query.label_bound(cover) <= edits
    }
}
