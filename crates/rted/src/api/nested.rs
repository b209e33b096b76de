//! A tree from the caller's own kind of node.

use crate::{Builder, Error, Heap, Result, Tree, reserve};

impl Tree {
    /// Copies any nested structure, given how to get a node's label and its children.
    ///
    /// The depth is not limited. A structure with a cycle ends in [`Error::TooLarge`].
    ///
    /// ```
    /// struct Part {
    ///     name: &'static str,
    ///     parts: Vec<Part>,
    /// }
    /// let wheel = Part { name: "wheel", parts: vec![] };
    /// let cart = Part { name: "cart", parts: vec![wheel] };
    ///
    /// let tree = rted::Tree::from_nested(&cart, |part| part.name, |part| &part.parts)?;
    /// assert_eq!(tree.to_string(), "{cart{wheel}}");
    /// # Ok::<(), rted::Error>(())
    /// ```
    pub fn from_nested<Node, Label, Children>(
        root: Node,
        mut label: impl FnMut(&Node) -> Label,
        mut children: impl FnMut(&Node) -> Children,
    ) -> Result<Self>
    where
        Label: AsRef<str>,
        Children: IntoIterator<Item = Node>,
    {
        Self::try_from_nested(
            root,
            |node| Ok(label(node)),
            |node| Ok(children(node).into_iter().map(Ok)),
        )
    }

    /// [`Self::from_nested`], where reading a node can fail.
    pub fn try_from_nested<Node, Label, Children, E>(
        root: Node,
        mut label: impl FnMut(&Node) -> std::result::Result<Label, E>,
        mut children: impl FnMut(&Node) -> std::result::Result<Children, E>,
    ) -> std::result::Result<Self, E>
    where
        Label: AsRef<str>,
        Children: IntoIterator<Item = std::result::Result<Node, E>>,
        E: From<Error>,
    {
        let mut builder = Builder::new(&Heap);
        // For each open node, the children that are still to come.
        let mut waiting = Vec::new();
        let mut next = Some(root);
        loop {
            if let Some(node) = next {
                builder.open(label(&node)?.as_ref())?;
                reserve(&mut waiting, 1)?;
                waiting.push(children(&node)?.into_iter());
            } else {
                builder.close()?;
                waiting.pop();
            }
            match waiting.last_mut() {
                Some(siblings) => next = siblings.next().transpose()?,
                None => return Ok(builder.finish()?),
            }
        }
    }
}
