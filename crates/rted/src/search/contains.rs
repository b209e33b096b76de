//! Whether a document has a subtree near a pattern.

use crate::{Engine, Operand, Prepared, Result, Subtree, Threshold, TreeRef, choice};

impl Engine<'_> {
    /// Whether some subtree of `document` is within `k` edits of `pattern`.
    ///
    /// ```
    /// use rted::{Engine, Tree};
    ///
    /// let (page, widget): (Tree, Tree) = ("{body{h1}{ul{li}{li}}}".parse()?, "{ul{li}}".parse()?);
    /// assert!(!Engine::default().contains(page.view(), &widget, 0)?);
    /// assert!(Engine::default().contains(page.view(), &widget, 1)?);
    /// # Ok::<(), rted::Error>(())
    /// ```
    pub fn contains<'t>(
        &self,
        document: TreeRef<'_>,
        pattern: impl Into<Operand<'t>>,
        k: usize,
    ) -> Result<bool> {
        let Operand { tree, prepared } = pattern.into();
        // Any leaf is that near.
        if k >= tree.size() {
            return Ok(true);
        }
        match prepared {
            Some(pattern) => self.contains_prepared(document, pattern, k),
            None => {
                // SAFETY: it stays in this call.
                let pattern = unsafe { Prepared::in_host(tree, self.host()) };
                self.contains_prepared(document, &pattern, k)
            }
        }
    }

    fn contains_prepared(
        &self,
        document: TreeRef<'_>,
        pattern: &Prepared<'_>,
        k: usize,
    ) -> Result<bool> {
        let size = pattern.tree().size();
        // Beyond the document's surplus of nodes, the bag bound counts the pattern's labels that it lacks.
        let most = k + document.size().saturating_sub(size);
        let bag = pattern.bag(self.host())?;
        if self.run(|arena| bag.lower_bound(document, most, arena))? > most {
            return Ok(false);
        }
        let is_candidate = |&node: &usize| document.subtree_size(node).abs_diff(size) <= k;
        let candidates = (0..document.size()).filter(is_candidate);
        if choice::tables_beat_probes([size, document.size()], candidates.clone().count(), k) {
            return Ok(self.search(pattern.tree(), document, 1)?[0].distance <= k);
        }
        let threshold = Threshold::edits(k);
        for node in candidates {
            if self.matches(pattern, &Subtree::new(document, node), &threshold)? {
                return Ok(true);
            }
            self.host().poll()?;
        }
        Ok(false)
    }
}
