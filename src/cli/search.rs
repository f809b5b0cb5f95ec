//! The main command: search with XGQL.

use clap::Args;

use super::args::{InputArgs, OutputArgs, QueryArgs, XgqlArgs};
use super::report::Status;
use super::run::{Language, Run};
use super::source::QuerySource;
use super::terminal::Terminal;
use super::{Failure, hints};
use crate::Query;
use crate::diagnostic::Error;
use crate::grammar::Variable;
use crate::search::{Needs, Searcher, Stream};
use crate::tree::Names;

#[derive(Args, Clone, Debug)]
pub struct SearchArgs {
    #[command(flatten)]
    pub query: QueryArgs,
    #[command(flatten)]
    pub xgql: XgqlArgs,
    #[command(flatten)]
    pub output: OutputArgs,
    #[command(flatten)]
    pub input: InputArgs,
}

impl Language for Query {
    fn variables(&self) -> (Vec<String>, Vec<Variable>) {
        (self.plan.grammar.variables.clone(), self.plan.columns())
    }

    fn searcher(&self, needs: Needs) -> Box<dyn Searcher + '_> {
        let namespaces = needs.namespaces || self.plan.grammar.tests_namespaces();
        Box::new(Stream::new(self.plan.clone(), Needs { namespaces, ..needs }))
    }

    fn hints(&self, names: &[Names]) -> Vec<Error> {
        hints::for_xgql(self, names)
    }
}

/// Compiles a query, and shows its warnings.
pub fn compile(
    source: &QuerySource,
    xgql: &XgqlArgs,
    input: &InputArgs,
    terminal: &Terminal,
) -> Result<Query, Failure> {
    let query = xgql.builder(&source.text, input.budget()).build().map_err(|error| Failure::in_query(error, source))?;
    query.warnings().iter().for_each(|warning| terminal.say(&source.render(warning, terminal.error_color)));
    Ok(query)
}

pub fn run(args: &SearchArgs, terminal: &mut Terminal) -> Result<Status, Failure> {
    terminal.choose_color(args.output.color);
    let (source, paths) = QuerySource::from_args(&args.query)?;
    let query = compile(&source, &args.xgql, &args.input, terminal)?;
    Ok(Run::new(terminal, &args.input, &paths)?.search(&query, &args.output, &source)?)
}
