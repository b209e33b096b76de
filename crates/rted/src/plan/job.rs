//! A pair that is laid out, with what is to be read from its tables.

use super::pair::{Frame, Pair};
use super::statistics::RunStatistics;
use crate::filter::script::Script;
use crate::kernel::{ChildGains, Context};
use crate::layout::Span;
use crate::{Result, prices};

/// The edits up to which trees count as near, and up to which the greedy script is their mapping.
pub struct Nearness {
    pub edits: usize,
    pub script_edits: Option<usize>,
}

/// Reads more than a number from the stage that settles a question.
pub trait Readout {
    /// What it must know of the strings' distance, if its result depends on that.
    fn nearness(&self) -> Option<Nearness> {
        None
    }

    /// The trees are that near. A script is as short as the strings' distance, and settles the question.
    fn read_near(&mut self, _: Option<&Script<'_>>) {}

    /// Offers to leave out all but these spans. The rest is then for the readout to keep as it is.
    fn accepts_trimming(&mut self, spans: [Span<'_>; 2]) -> bool;

    /// How it is going to read the pair.
    fn frame(&self, pair: &Pair<'_>) -> Result<Frame>;

    /// The memory of [`Self::read`], for lanes that hold `largest` and rows of at most `width` cells.
    fn bytes(&self, pair: &Pair<'_>, frame: Frame, largest: u64, width: usize) -> Result<usize>;

    /// Returns the gain of the two trees. The context's gains are oriented as the frame is.
    fn read(
        &mut self,
        pair: &Pair<'_>,
        frame: Frame,
        children: &ChildGains<'_>,
        context: Context<'_>,
    ) -> Result<u64>;
}

pub struct Job<'a, 'p> {
    pub pair: &'a Pair<'p>,
    /// With the frame that it has chosen.
    readout: Option<(&'a mut dyn Readout, Frame)>,
    /// The most that a lane must hold, whichever algorithm runs.
    pub largest: u64,
    /// Of an alignment's cells, the share whose renames must be worked out: a guess, and then the latest one's.
    pub needed_share: f32,
    pub statistics: Option<&'a RunStatistics>,
}

impl<'a, 'p> Job<'a, 'p> {
    #[inline]
    pub fn new(
        pair: &'a Pair<'p>,
        readout: Option<&'a mut (dyn Readout + '_)>,
        statistics: Option<&'a RunStatistics>,
    ) -> Result<Self> {
        let mut job = Self {
            pair,
            readout: None,
            largest: pair.largest()?,
            needed_share: prices::NEEDED_RENAMES,
            statistics,
        };
        if let Some(readout) = readout {
            let frame = readout.frame(pair)?;
            // The readout's closed form for twigs counts rows in a lane.
            job.largest = job.largest.max(pair.sizes(frame)[0] as u64);
            job.readout = Some((readout as &mut dyn Readout, frame));
        }
        Ok(job)
    }

    /// The readout's frame, if there is one.
    #[inline]
    pub fn frame(&self) -> Option<Frame> {
        self.readout.as_ref().map(|&(_, frame)| frame)
    }

    /// See [`Readout::bytes`].
    pub fn readout_bytes(&self, largest: u64, width: usize) -> Result<usize> {
        match &self.readout {
            Some((readout, frame)) => readout.bytes(self.pair, *frame, largest, width),
            None => Ok(0),
        }
    }

    /// Gives any readout its turn, and returns the gain that it found.
    pub fn read(&mut self, children: &ChildGains<'_>, context: Context<'_>) -> Result<Option<u64>> {
        let readout = self.readout.as_mut();
        readout
            .map(|(readout, frame)| readout.read(self.pair, *frame, children, context))
            .transpose()
    }
}
