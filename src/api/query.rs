//! Compiled queries.

use std::fmt;
use std::str::FromStr;
use std::sync::{Arc, Mutex};

use super::{Document, Matches};
use crate::budget::Budget;
use crate::diagnostic::{Code, Error, Result};
use crate::edit::Template;
use crate::engine::{Engine, Marks, Matcher, Plan, Selection, Strategy};
use crate::grammar::{Dialect, Grammar};
use crate::results::{Count, Results};
use crate::syntax;
use crate::text::Synonyms;

/// A compiled query. It is immutable, cheap to clone, and can be shared among threads.
#[derive(Clone)]
pub struct Query {
    text: Arc<str>,
    pub(crate) plan: Arc<Plan>,
    variables: Arc<[String]>,
    warnings: Arc<[Error]>,
    /// Scratch space that earlier runs left, with the automaton that they built.
    idle: Arc<Mutex<Vec<Matcher>>>,
}

impl Query {
    /// Compiles an XGQL query with the default options.
    ///
    /// ```
    /// let error = xgql::Query::new("#S = !#S").unwrap_err();
    /// assert_eq!(error.code(), xgql::Code::Rsmn);
    /// ```
    ///
    /// # Errors
    /// If the query is not valid; the error's span points into it.
    pub fn new(query: &str) -> Result<Self> {
        QueryBuilder::new(query).build()
    }

    /// The text that was compiled.
    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// The variables that its results can hold, as they first appear in the query, with `_` first.
    pub fn variables(&self) -> impl Iterator<Item = &str> {
        self.plan.columns().into_iter().map(|variable| &*self.variables[variable as usize])
    }

    /// Parts of the query that are valid, but probably do not mean what was intended.
    pub fn warnings(&self) -> &[Error] {
        &self.warnings
    }

    fn results(&self, document: &Document) -> Result<Results> {
        let idle = self.idle.lock().ok().and_then(|mut idle| idle.pop());
        let mut matcher = idle.unwrap_or_else(|| Matcher::new(self.plan.clone()));
        let results = matcher.results_in(&document.tree, document.tree.document())?;
        self.idle.lock().into_iter().zip([matcher]).for_each(|(mut idle, matcher)| idle.push(matcher));
        Ok(results)
    }

    /// Whether there is any result.
    ///
    /// # Errors
    /// If the run passes its [`Budget`].
    pub fn is_match(&self, document: &Document) -> Result<bool> {
        self.results(document).map(|results| !results.is_empty())
    }

    /// How many results there are, worked out without listing them wherever that can be done.
    ///
    /// ```
    /// let query = xgql::Query::new("<r>(a($x) | a)*</>")?;
    /// let seventy = xgql::Document::parse(&format!("<r>{}</r>", "<a/>".repeat(70)))?;
    /// assert_eq!(query.count(&seventy)?.to_string(), (1_u128 << 70).to_string());
    /// # Ok::<(), xgql::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the run passes its [`Budget`].
    pub fn count(&self, document: &Document) -> Result<Count> {
        self.results(document)?.count(None)
    }

    /// The distinct results. If the run passes its [`Budget`], the last item is that error.
    pub fn find_iter(&self, document: &Document) -> Matches {
        Matches::new(self.results(document), document, &self.variables)
    }
}

impl FromStr for Query {
    type Err = Error;

    fn from_str(query: &str) -> Result<Self> {
        Query::new(query)
    }
}

impl fmt::Debug for Query {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Query").field(&self.text).finish()
    }
}

/// Compiles a query with options.
///
/// ```
/// use xgql::{Document, QueryBuilder, Selection};
///
/// let runs = QueryBuilder::new(":a+").selection(Selection::All).build()?;
/// assert_eq!(runs.count(&Document::parse("<r><a/><a/></r>")?)?, 3);
/// # Ok::<(), xgql::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct QueryBuilder {
    text: String,
    dialect: Dialect,
    strategy: Strategy,
}

impl QueryBuilder {
    /// Starts from the default options.
    pub fn new(query: &str) -> Self {
        QueryBuilder { text: query.to_owned(), dialect: Dialect::default(), strategy: Strategy::default() }
    }

    /// Makes tests on text ignore case.
    pub fn ignore_case(mut self, ignore_case: bool) -> Self {
        self.dialect.ignore_case = ignore_case;
        self
    }

    /// Gives the paper's meaning: attributes are children like any other, and nothing is marked implicitly.
    pub fn strict(mut self, strict: bool) -> Self {
        (self.dialect.strict, self.strategy.strict) = (strict, strict);
        self
    }

    /// Makes a prefix in the query stand for a namespace, whatever prefix a document uses for it.
    pub fn namespace(mut self, prefix: &str, uri: &str) -> Self {
        self.dialect.namespaces.push((prefix.to_owned(), uri.to_owned()));
        self
    }

    /// Makes `[~word]` match the word, and each word or phrase that `look_up` gives for it.
    ///
    /// ```
    /// let synonyms = |word: &str| if word == "released" { vec!["brought out".to_owned()] } else { vec![] };
    /// let query = xgql::QueryBuilder::new(":[~released]").thesaurus(synonyms).build()?;
    /// assert!(query.is_match(&xgql::Document::parse("<p>It was brought out in May.</p>")?)?);
    /// # Ok::<(), xgql::Error>(())
    /// ```
    pub fn thesaurus(mut self, look_up: impl Fn(&str) -> Vec<String> + Send + Sync + 'static) -> Self {
        self.dialect.synonyms = Some(Synonyms(Arc::new(look_up)));
        self
    }

    /// Picks among the matches of a search.
    pub fn selection(mut self, selection: Selection) -> Self {
        self.strategy.selection = Some(selection);
        self
    }

    /// Forces an engine.
    pub fn engine(mut self, engine: Engine) -> Self {
        self.strategy.engine = engine;
        self
    }

    /// Bounds each run.
    pub fn budget(mut self, budget: Budget) -> Self {
        self.strategy.budget = budget;
        self
    }

    /// Bounds the automaton's cache, for each thread. A full cache is emptied, which costs only time.
    pub fn cache_bytes(mut self, bytes: usize) -> Self {
        self.strategy.cache_bytes = bytes;
        self
    }

    pub(crate) fn explaining(mut self) -> Self {
        self.strategy.explains = true;
        self
    }

    /// The plan that a [`Replacer`](crate::edit::Replacer) needs for a template.
    pub(crate) fn build_for_editing(&self, template: &Template) -> Result<Arc<Plan>> {
        let whole = self.build()?;
        if !whole.plan.grammar.is_search {
            return Err(Error::new(Code::Usage, "an edit needs a search").with_help("start the query with `:`"));
        } else if self.strategy.selection.is_some_and(|selection| selection != Selection::Disjoint) {
            return Err(Error::new(Code::Usage, "an edit always works on the disjoint matches")
                .with_help("leave out --matches"));
        }
        let marked = whole.variables().filter(|_| whole.plan.marks == Marks::Explicit);
        template.check_variables(marked.collect::<Vec<_>>().into_iter())?;
        let mut narrowed = self.clone().selection(Selection::Disjoint);
        narrowed.dialect.only_variables = Some(template.variables().map(str::to_owned).collect());
        Ok(narrowed.build()?.plan)
    }

    /// Compiles the query.
    ///
    /// # Errors
    /// If the query is not valid, or does not fit the options.
    pub fn build(&self) -> Result<Query> {
        let rules = syntax::parse(&self.text)?;
        let plan = Plan::new(Grammar::new(&rules, &self.dialect)?, &self.strategy)?;
        let lists_all_matches =
            plan.grammar.is_search && self.strategy.selection.is_none() && plan.marks == Marks::Explicit;
        Ok(Query {
            text: self.text.as_str().into(),
            variables: plan.grammar.variables.clone().into(),
            warnings: syntax::lint(&self.text, &rules, lists_all_matches).into(),
            plan: Arc::new(plan),
            idle: Arc::default(),
        })
    }
}
