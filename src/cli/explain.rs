//! `xgql explain`: how a query was understood, how it will run, and why something nearly matches.

use std::fmt::Write;

use clap::Args;

use super::Failure;
use super::args::{InputArgs, QueryArgs, XgqlArgs};
use super::files::Entry;
use super::report::{Item, Status};
use super::run::{Outlet, Run};
use super::search::compile;
use super::source::QuerySource;
use super::terminal::Terminal;
use super::thesaurus::ThesaurusArgs;
use crate::engine::{Engine, Marks, Matcher, Miss, Reason, Selection, Stop};
use crate::grammar::{AtomId, Expr, ExprId, Recursion};
use crate::read::Reader;
use crate::results::Count;
use crate::search::for_each_tree;
use crate::text::{collapse, shorten};
use crate::tree::{Kind, NodeId, Tree};
use crate::{Query, syntax};

#[derive(Args, Clone, Debug)]
pub struct ExplainArgs {
    #[command(flatten)]
    pub query: QueryArgs,
    /// How many near misses to show for each file
    #[arg(short, long, value_name = "N", default_value_t = 3)]
    max_count: usize,
    #[command(flatten)]
    xgql: XgqlArgs,
    #[command(flatten)]
    thesaurus: ThesaurusArgs,
    #[command(flatten)]
    input: InputArgs,
}

fn engine_of(query: &Query, rule: ExprId, engine: Engine) -> String {
    let grammar = &query.plan.grammar;
    let irregular_callee = || {
        let is_irregular = |&expr: &ExprId| {
            matches!((grammar.exprs[expr], grammar.recursion[expr]), (Expr::Rule(_), Recursion::Irregular(_)))
        };
        grammar.level(&[rule]).into_iter().find(is_irregular).map(|callee| grammar.rule_name(callee))
    };
    match grammar.recursion[rule] {
        _ if engine == Engine::Chart => "chart: --engine asks for it".to_owned(),
        Recursion::None => "automaton: regular, with no recursion on its own level".to_owned(),
        Recursion::AtRightEnd => "automaton: regular, since it recurses only at its right end".to_owned(),
        Recursion::AtLeftEnd => "automaton: regular, since it recurses only at its left end".to_owned(),
        Recursion::Irregular(reason) => format!("chart: not regular, since {reason}"),
        Recursion::Inherited => {
            format!("chart: it calls #{}, which is not regular", irregular_callee().unwrap_or_default())
        }
    }
}

fn spelling(query: &Query, atom: AtomId) -> String {
    let written = query.plan.grammar.atom_spans[atom].clone().map(|span| shorten(&query.as_str()[span], 70));
    format!("`{}`", written.unwrap_or_else(|| ".".to_owned()))
}

fn describe_plan(query: &Query, engine: Engine) -> String {
    let (plan, grammar, mut out) = (&query.plan, &query.plan.grammar, "Understood as\n".to_owned());
    syntax::parse(query.as_str()).unwrap_or_default().iter().for_each(|rule| _ = writeln!(out, "  {rule};"));
    let selected = match plan.selection {
        Selection::All => "every match",
        Selection::Maximal => "each match that is not inside a longer one",
        Selection::Disjoint => "the leftmost-longest matches that do not overlap",
    };
    let scope = if grammar.is_search {
        format!("A search for #R among the children of every element; it takes {selected}.")
    } else {
        "#S has to match the whole document.".to_owned()
    };
    let results = match plan.marks {
        Marks::Implicit => "Each such match is a result.".to_owned(),
        Marks::Explicit => format!("A result holds ${}.", query.variables().collect::<Vec<_>>().join(", $")),
        Marks::None => "Nothing is marked, so there is at most the empty result.".to_owned(),
    };
    let _ = write!(out, "  {scope}\n  {results}\n\nEngines\n");
    let mut lines: Vec<String> = Vec::new();
    for expr in grammar.used() {
        let line = match grammar.exprs[expr] {
            Expr::Rule(_) => format!("  #{}  {}\n", grammar.rule_name(expr), engine_of(query, expr, engine)),
            Expr::Atom(atom) if plan.patterns[atom].needs_chart() && engine != Engine::Chart => {
                format!("  {}  chart, for the elements that the automaton does not rule out\n", spelling(query, atom))
            }
            _ => continue,
        };
        lines.extend((lines.len() < 200 && !lines.contains(&line)).then_some(line));
    }
    let time = match plan.patterns.iter().any(|pattern| pattern.needs_chart()) {
        true => "cubic at worst in the children of one element, where the chart is needed; linear elsewhere",
        false => "linear in the document, plus the size of the results",
    };
    let memory = if plan.streams { "what the oldest undecided match needs" } else { "the whole document" };
    let _ = write!(out, "{}\nCost\n  time    {time}\n  memory  {memory}\n", lines.concat());
    if plan.markings_may_coincide {
        out.push_str("  counts  found by listing the results, since two markings can give the same one\n");
    }
    out
}

fn describe_node(tree: &Tree, node: NodeId) -> String {
    match tree.kind(node) {
        Kind::Text => format!("the text \"{}\"", shorten(tree.text(node), 40)),
        Kind::Attribute => format!("@{}", tree.name(node).qualified),
        _ => format!("<{}>", tree.name(node).qualified),
    }
}

fn describe_stop(query: &Query, tree: &Tree, stop: &Stop, unit: &str) -> String {
    let mut expected: Vec<String> = stop.expected.iter().map(|&atom| spelling(query, atom)).collect();
    expected.sort();
    expected.dedup();
    expected.extend((stop.may_end && !stop.is_ruled_out).then(|| "the end".to_owned()));
    let found = stop.at.map_or("the end".to_owned(), |node| {
        let place = tree.locate(node);
        format!("{unit} {}, {} at {}:{}", stop.passed + 1, describe_node(tree, node), place.line, place.column)
    });
    let reached =
        if stop.at.is_none() && stop.passed > 0 { format!("the end after {unit} {}", stop.passed) } else { found };
    match stop.is_ruled_out {
        true => format!("it reached {reached}, where a negation rules it out"),
        false if expected.is_empty() => format!("it reached {reached}, where nothing more can match"),
        false => format!("it reached {reached}, and expected {}", expected.join(" or ")),
    }
}

fn describe_miss(query: &Query, tree: &Tree, file: &str, miss: &Miss) -> String {
    let (place, mut out) = (tree.locate(miss.node), String::new());
    for (depth, miss) in std::iter::successors(Some(miss), |miss| miss.cause.as_deref()).enumerate() {
        let (node, lead) = (
            describe_node(tree, miss.node),
            if depth == 0 { format!("{file}:{}:{}:", place.line, place.column) } else { "  that".to_owned() },
        );
        let attributes = || {
            tree.attributes(miss.node)
                .map(|it| format!(" {}=\"{}\"", tree.name(it).qualified, shorten(tree.text(it), 30)))
                .collect::<String>()
        };
        let why = match &miss.reason {
            Reason::Conditions if tree.attributes(miss.node).next().is_none() => {
                "a condition fails, and it has no attributes".to_owned()
            }
            Reason::Conditions => format!("a condition fails on its attributes{}", attributes()),
            Reason::WholeText => {
                format!("a condition fails on its text \"{}\"", shorten(&collapse(tree.text(miss.node)), 60))
            }
            Reason::Stopped(stop) => {
                describe_stop(query, tree, stop, if miss.atom.is_some() { "child" } else { "node" })
            }
        };
        let claim = miss.atom.map_or(format!("no match starts at {node}"), |atom| {
            format!("{node} does not match {}", spelling(query, atom))
        });
        let _ = writeln!(out, "{lead} {claim}:\n    {why}");
    }
    out
}

pub fn run(args: &ExplainArgs, terminal: &Terminal) -> Result<Status, Failure> {
    let (source, paths) = QuerySource::from_args(&args.query)?;
    let builder = args.xgql.builder(&source.text, args.input.budget());
    let widening = args.thesaurus.look_up(&source, &args.xgql, terminal)?;
    let (synonyms, builder) = (widening.describe(), widening.apply(builder));
    terminal.print(describe_plan(&compile(&builder, &source, terminal)?, args.xgql.engine.unwrap_or_default()))?;
    terminal.print(synonyms)?;
    if paths.is_empty() {
        return Ok(Status::Success);
    }
    let query = &builder.engine(Engine::Auto).explaining().build()?;
    let outcome = Run::new(terminal, &args.input, &paths)?.each_input(|| {
        let mut matcher = Matcher::new(query.plan.clone());
        move |entry: &Entry, reader: &mut Reader, outlet: &mut Outlet<'_, '_>| {
            if !entry.open(reader)? {
                return Ok(false);
            }
            let (mut count, mut misses) = (Count::default(), Vec::new());
            for_each_tree(reader, &query.plan.budget, outlet, |tree, _| {
                count += matcher.results_in(&tree, tree.document())?.count(None)?;
                let nearest = matcher.near_misses(&tree, args.max_count)?;
                misses.extend(
                    nearest.iter().map(|miss| (miss.closeness(), describe_miss(query, &tree, &entry.name(), miss))),
                );
                misses.sort_by_key(|&(closeness, _)| std::cmp::Reverse(closeness));
                misses.truncate(args.max_count);
                Ok(Some(tree))
            })?;
            let (plural, summary) = (
                if count == 1 { "" } else { "s" },
                if misses.is_empty() { "no near miss" } else { "the nearest misses:" },
            );
            let details: String = misses.into_iter().map(|(_, text)| text).collect();
            outlet.push(Item::Bytes(
                format!("\n{} has {count} result{plural}, and {summary}\n{details}", entry.name()).into(),
            ));
            Ok(true)
        }
    })?;
    Ok(outcome.status.unless_trouble(Status::Success))
}
