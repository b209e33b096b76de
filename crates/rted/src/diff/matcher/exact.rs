//! Cheapest mappings, where they are cheap to find: of what is left between the pairs, and of the whole trees.

use super::{At, Matching, NONE};
use crate::{Builder, Edit, Engine, Error, Measure, Result, Tree, TreeRef};

/// What a mapping may take, in the steps of [`crate::prices`]: for each node, and on top for the whole trees.
/// These decide results, so they and [`reach`] are the same on every CPU.
const STEPS_PER_NODE: f64 = 256.0;
const STEPS_FOR_WHOLE: f64 = (1 << 26) as f64;

impl Matching<'_> {
    /// Pairs as a cheapest mapping does in each gap between the children of a pair.
    pub(super) fn map_gaps(&mut self, engine: Engine<'_>) -> Result<()> {
        self.settle()?;
        let is_open = |x: At| self.children(x).any(|child| !self.is_paired(child));
        let open = (0..=self.tops[0]).filter(|&x| self.is_paired(x) && is_open(x));
        for x in self.listed(open)? {
            let pair @ [_, y] = [x, self[x].partner];
            let children = self.listed(self.children(y).chain(self.children(x)))?;
            for [xs, ys] in self.gaps(&children, pair)? {
                let [(a, old), (b, new)] = [self.remainder(xs)?, self.remainder(ys)?];
                let edits = self.cheap_mapping([a.view(), b.view()], 0.0, engine)?;
                for (v, w) in edits.iter().flatten().filter_map(|edit| edit.a.zip(edit.b)) {
                    if let (Some(&x), Some(&y)) = (old.get(v as usize), new.get(w as usize))
                        && !self.is_paired(x)
                        && !self.is_paired(y)
                    {
                        self.link(x, y);
                    }
                }
            }
        }
        self.nodes.iter_mut().for_each(|node| node.is_moved = false);
        Ok(())
    }

    /// A run of siblings under a new root, in which each pair that stays is a leaf and each that
    /// moves is left out; and the nodes that it has.
    fn remainder(&self, run: &[At]) -> Result<(Tree, Vec<At>)> {
        let below = |at: At| {
            (!self.is_paired(at))
                .then(|| self.region(at))
                .into_iter()
                .flatten()
        };
        let nodes = run
            .iter()
            .rev()
            .flat_map(|&at| [at].into_iter().chain(below(at)));
        let nodes = self.listed(nodes.filter(|&at| !self[at].is_moved))?;
        let mut builder = Builder::new(self.arena.host());
        for (count, &at) in nodes.iter().enumerate() {
            let first = self.subtree(at).start;
            let label = match self[at].partner {
                NONE => self[at].label.to_string(),
                partner => format!("={}", at.min(partner)),
            };
            builder.push(
                &label,
                count + 1 - nodes.partition_point(|&other| other < first),
            )?;
        }
        builder.push("", nodes.len() + 1)?;
        Ok((builder.finish()?, nodes))
    }

    /// Turns to the pruned mapping of the whole trees if that has fewer rows.
    pub(super) fn or_whole_mapping(
        &mut self,
        trees: [TreeRef<'_>; 2],
        engine: Engine<'_>,
    ) -> Result<()> {
        let rows = self.row_count()?;
        if rows <= 1 {
            return Ok(());
        }
        let Some(edits) = self.cheap_mapping(trees, STEPS_FOR_WHOLE, engine)? else {
            return Ok(());
        };
        let scope = self.arena.scope();
        let own = scope.copied(self.nodes)?;
        self.side(0).for_each(|x| self.unlink(x));
        for (v, w) in edits.iter().filter_map(|edit| edit.a.zip(edit.b)) {
            self.link(v, self.side(1).start + w);
        }
        self.prune()?;
        if self.row_count()? >= rows {
            self.nodes.copy_from_slice(own);
        }
        Ok(())
    }

    fn cheap_mapping(
        &self,
        trees @ [a, b]: [TreeRef<'_>; 2],
        extra: f64,
        engine: Engine<'_>,
    ) -> Result<Option<Vec<Edit>>> {
        let nodes = a.size() + b.size();
        self.pace(100 + nodes)?;
        let reach = reach(trees, extra + STEPS_PER_NODE * nodes as f64);
        let engine = engine.with_max_memory(self.arena.room());
        let is_cheap = match reach >= nodes {
            true => Ok(true),
            false => engine.within_under(a, b, &Measure::Ordered, reach as f64),
        };
        match is_cheap.and_then(|is_cheap| is_cheap.then(|| engine.mapping(a, b)).transpose()) {
            // To go on without it would make the rows depend on the limit.
            Err(Error::MemoryLimit { needed, .. }) => Err(self.arena.refuse(needed as usize)),
            found => found,
        }
    }
}

/// The distance up to which a mapping of these trees takes no more than about that many steps.
fn reach(trees: [TreeRef<'_>; 2], steps: f64) -> usize {
    // The tables over the usual node, by left paths and by right ones.
    let [first, second] = trees.map(|tree| {
        let mut covered = [tree.size(); 2];
        for node in 0..tree.size() {
            let sizes = || {
                tree.children_reversed(node)
                    .map(|child| tree.subtree_size(child))
            };
            for (covered, on_path) in covered.iter_mut().zip([sizes().last(), sizes().next()]) {
                *covered += tree.subtree_size(node) - 1 - on_path.unwrap_or(0);
            }
        }
        covered.map(|covered| covered as f64 / tree.size() as f64)
    });
    let tables = (first[0] * second[0]).min(first[1] * second[1]);
    let [n, m] = trees.map(|tree| tree.size() as f64);
    let price = |edits: f64| {
        // Tables are the lanes of a vector, and where they are very many a strategy makes the time cubic.
        let cell = 0.6 + (tables.min(edits * edits) / 32.0).min(n.max(m) / 2.0);
        n.max(m) * n.min(m).min(2.0 * edits) * cell
    };
    let mut edits = n + m;
    while price(edits) > steps {
        edits *= 0.75;
    }
    edits as usize
}
