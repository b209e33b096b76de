//! The class `Tree`, and its readers.

use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use pyo3::pybacked::{PyBackedBytes, PyBackedStr};
use pyo3::types::{PyDict, PyList, PyString, PyTuple};
use rted::internal::format::{self, json::Tape};
use rted::internal::options::Options;
use rted::{Host, TreeRef};

use crate::call::run;
use crate::callback::{Imported, call};
use crate::code::{self, Lines};
use crate::error::{Outcome, invalid};
use crate::results::list_of;
use crate::{arguments, objects, pickles};

/// An ordered tree with text labels, read from bracket notation or JSON. It never changes.
///
/// str(tree) is bracket notation, and len(tree) the number of nodes.
#[pyclass(module = "rted", frozen)]
pub struct Tree {
    tree: rted::Tree,
    /// For each node of source code. Other trees have none.
    lines: Vec<Lines>,
}

impl From<rted::Tree> for Tree {
    fn from(tree: rted::Tree) -> Self {
        let lines = Vec::new();
        Self { tree, lines }
    }
}

impl Tree {
    pub fn view(&self) -> TreeRef<'_> {
        self.tree.view()
    }

    fn parse(
        py: Python<'_>,
        parse: impl FnOnce(&dyn Host) -> rted::Result<rted::Tree> + Send,
    ) -> Outcome<Self> {
        Ok(run(py, |engine| parse(engine.host()))?.into())
    }

    /// The node of that number, or an IndexError.
    fn node(&self, node: isize) -> Outcome<usize> {
        let root = self.view().root();
        let problem = || format!("node must be from 0 to {root}, but is {node}");
        let known = usize::try_from(node).ok().filter(|&node| node <= root);
        Ok(known.ok_or_else(|| PyIndexError::new_err(problem()))?)
    }

    /// `parse`, for markup that is text, or bytes in the encoding that it declares.
    fn parse_markup<O: Options + Sync>(
        markup: &Bound<'_, PyAny>,
        options: Option<&Bound<'_, PyDict>>,
        of_text: fn(&str, &O, &dyn Host) -> rted::Result<rted::Tree>,
        of_bytes: fn(&[u8], &O, &dyn Host) -> rted::Result<rted::Tree>,
    ) -> Outcome<Self> {
        let options = arguments::options::<O>(options)?;
        if let Ok(bytes) = markup.extract::<PyBackedBytes>() {
            return Self::parse(markup.py(), |host| of_bytes(&bytes, &options, host));
        }
        let text: PyBackedStr = markup.extract()?;
        Self::parse(markup.py(), |host| of_text(&text, &options, host))
    }
}

#[pymethods]
impl Tree {
    #[new]
    pub fn new(py: Python<'_>, text: &str) -> Outcome<Self> {
        Self::parse(py, |host| pickles::parse(text, host))
    }

    /// Copies any nested object. `label` gives a node's text, and `children` its children or None.
    /// Each is a function of the node, or the name of an attribute: by default its own name.
    /// An object may stand at several places, but not inside itself.
    #[staticmethod]
    #[pyo3(signature = (root, label=None, children=None))]
    fn from_object<'py>(
        root: Bound<'py, PyAny>,
        label: Option<Bound<'py, PyAny>>,
        children: Option<Bound<'py, PyAny>>,
    ) -> Outcome<Self> {
        Ok(objects::copy(root, label, children)?.into())
    }

    /// The form in which PostgreSQL sends and receives a tree.
    #[staticmethod]
    fn from_binary(py: Python<'_>, data: PyBackedBytes) -> Outcome<Self> {
        Self::parse(py, |host| format::wire::decode(&data, host))
    }

    /// JSON text as a document: a node for each object, array, key and scalar.
    #[staticmethod]
    pub fn from_json(py: Python<'_>, text: &str) -> Outcome<Self> {
        Self::parse(py, |host| Tape::parse(text, host)?.to_document())
    }

    /// JSON text in node form, under these keys. Other keys are ignored.
    #[staticmethod]
    #[pyo3(signature = (text, label_key="label", children_key="children"))]
    fn from_nodes(
        py: Python<'_>,
        text: &str,
        label_key: &str,
        children_key: &str,
    ) -> Outcome<Self> {
        Self::parse(py, |host| {
            Tape::parse(text, host)?.to_nodes(label_key, children_key)
        })
    }

    /// JSON with comments, trailing commas, single quotes or bare keys.
    #[staticmethod]
    fn from_json5(py: Python<'_>, text: &str) -> Outcome<Self> {
        Self::parse(py, |host| format::json::parse_json5(text, host))
    }

    /// A query plan, as people paste it: EXPLAIN's text or JSON, with anything around it.
    #[staticmethod]
    fn from_plan(py: Python<'_>, text: &str) -> Outcome<Self> {
        Self::parse(py, |host| format::plan::parse(text, host))
    }

    /// An XML document. Bytes are decoded as the document declares.
    ///
    /// The options are text_nodes, attributes and namespaces.
    #[staticmethod]
    #[pyo3(signature = (text, **options))]
    fn from_xml(text: &Bound<'_, PyAny>, options: Option<&Bound<'_, PyDict>>) -> Outcome<Self> {
        Self::parse_markup(
            text,
            options,
            format::xml::parse_with,
            format::xml::parse_bytes_with,
        )
    }

    /// An HTML page, as browsers accept it. Bytes are decoded as the page declares.
    ///
    /// The options are text_nodes, attributes and fragment.
    #[staticmethod]
    #[pyo3(signature = (text, **options))]
    fn from_html(text: &Bound<'_, PyAny>, options: Option<&Bound<'_, PyDict>>) -> Outcome<Self> {
        Self::parse_markup(
            text,
            options,
            format::html::parse_with,
            format::html::parse_bytes_with,
        )
    }

    /// A phylogeny in Newick, without its branch lengths. `support=True` keeps support values.
    #[staticmethod]
    #[pyo3(signature = (text, **options))]
    fn from_newick(
        py: Python<'_>,
        text: &str,
        options: Option<&Bound<'_, PyDict>>,
    ) -> Outcome<Self> {
        let options = arguments::options(options)?;
        Self::parse(py, |host| format::newick::parse_with(text, &options, host))
    }

    /// The name and the tree of each TREE command in a NEXUS file, with the options of Newick.
    #[staticmethod]
    #[pyo3(signature = (text, **options))]
    fn from_nexus(
        py: Python<'_>,
        text: &str,
        options: Option<&Bound<'_, PyDict>>,
    ) -> Outcome<Vec<(String, Self)>> {
        let options = arguments::options(options)?;
        run(py, |engine| {
            let trees = format::nexus::trees_with(text, &options, engine.host());
            trees
                .map(|named| named.map(|named| (named.name, named.tree.into())))
                .collect()
        })
    }

    /// A parse in the Penn Treebank's notation.
    #[staticmethod]
    fn from_penn(py: Python<'_>, text: &str) -> Outcome<Self> {
        Self::parse(py, |host| format::penn::parse(text, host))
    }

    /// An RNA structure in dot-bracket notation.
    #[staticmethod]
    fn from_dot_bracket(py: Python<'_>, text: &str) -> Outcome<Self> {
        Self::parse(py, |host| format::dot_bracket::parse(text, host))
    }

    /// An RNA structure in WUSS notation.
    #[staticmethod]
    fn from_wuss(py: Python<'_>, text: &str) -> Outcome<Self> {
        Self::parse(py, |host| format::wuss::parse(text, host))
    }

    /// The syntax tree of source code, without comments and punctuation. It needs the extra rted[code].
    ///
    /// With names=False, names and literals are labelled by their kinds, such as "identifier".
    #[staticmethod]
    #[pyo3(signature = (source, language, names=true))]
    fn from_code(source: &Bound<'_, PyAny>, language: &str, names: bool) -> Outcome<Self> {
        let (py, grammar) = (source.py(), code::grammar(source.py(), language)?);
        let source = match source.extract::<PyBackedBytes>() {
            Ok(_) => source.call_method0("decode")?.extract()?,
            Err(_) => arguments::text(source)?,
        };
        let (tree, lines) = run(py, |engine| {
            code::parse(&source, &grammar, names, engine.host())
        })?;
        Ok(Self { tree, lines })
    }

    /// What a pickle of source code calls.
    #[staticmethod]
    fn _with_lines(py: Python<'_>, text: &str, lines: Vec<Lines>) -> Outcome<Self> {
        let Self { tree, .. } = Self::new(py, text)?;
        match lines.len() == tree.view().size() {
            true => Ok(Self { tree, lines }),
            false => Err(invalid("a tree of source code has lines for each node")),
        }
    }

    /// The first and the last line of the nodes from first_node to last_node, if this is source code.
    fn lines(&self, first_node: isize, last_node: isize) -> Outcome<Option<Lines>> {
        let all = (self.lines).get(self.node(first_node)?..=self.node(last_node)?);
        let around = |a: Lines, b: Lines| (a.0.min(b.0), a.1.max(b.1));
        Ok(all.unwrap_or_default().iter().copied().reduce(around))
    }

    /// What from_binary reads.
    fn to_binary(&self, py: Python<'_>) -> Outcome<Vec<u8>> {
        run(py, |engine| {
            format::wire::encode(self.view(), engine.host())
        })
    }

    /// A Node for each node, in postorder.
    fn nodes<'py>(&self, py: Python<'py>) -> Outcome<Bound<'py, PyList>> {
        static NODE: Imported = Imported::new("rted", "Node");
        let (tree, mut ancestors) = (self.view(), Vec::new());
        let nodes = list_of(py, (0..tree.size()).rev(), |node| {
            while (ancestors.pop_if(|above| tree.leftmost_leaf(*above) > node)).is_some() {}
            let (parent, size) = (ancestors.last().copied(), tree.subtree_size(node));
            rted::internal::push(&mut ancestors, node)?;
            let (first, last) = self.lines.get(node).copied().unzip();
            Ok(call(
                NODE.get(py)?,
                (
                    node,
                    parent,
                    ancestors.len(),
                    size,
                    tree.label(node),
                    first,
                    last,
                ),
            )?)
        })?;
        nodes.reverse()?;
        Ok(nodes)
    }

    /// That node and all below it. Nodes count from 0 in postorder.
    fn subtree(&self, py: Python<'_>, node: isize) -> Outcome<Self> {
        let node = self.node(node)?;
        let lines = self.lines.get(self.view().leftmost_leaf(node)..=node);
        Ok(Self {
            lines: lines.unwrap_or_default().to_vec(),
            ..Self::parse(py, |host| self.view().subtree(node, host))?
        })
    }

    /// A new tree, with only what is to be compared.
    ///
    /// The options are drop, unwrap, rename, fold, max_depth and collapse, which apply in that order.
    #[pyo3(signature = (**options))]
    fn reshape(&self, py: Python<'_>, options: Option<&Bound<'_, PyDict>>) -> Outcome<Self> {
        let options = arguments::options(options)?;
        Self::parse(py, |host| self.view().reshape(&options, host))
    }

    fn __str__(&self, py: Python<'_>) -> Outcome<String> {
        run(py, |engine| {
            format::bracket::print(self.view(), engine.host())
        })
    }

    fn __repr__(&self, py: Python<'_>) -> Outcome<String> {
        let text = PyString::new(py, &self.__str__(py)?);
        Ok(format!("Tree({})", text.repr()?))
    }

    fn __len__(&self) -> usize {
        self.view().size()
    }

    fn __eq__(&self, other: &Self) -> bool {
        self.view() == other.view()
    }

    fn __hash__(&self) -> u64 {
        self.view().stable_hash(0)
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Outcome<Bound<'py, PyTuple>> {
        let (class, text) = (py.get_type::<Self>(), self.__str__(py)?);
        Ok(match self.lines.is_empty() {
            true => (class, (text,)).into_pyobject(py),
            false => (class.getattr("_with_lines")?, (text, &self.lines)).into_pyobject(py),
        }?)
    }
}
