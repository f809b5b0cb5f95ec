//! Edits: what changes, what stays, and what is refused.

use crate::common::{Folder, data, xgql};

#[test]
fn templates_wrap_unwrap_rename_and_reorder() {
    let cases = [
        (
            ":li+",
            "<ul>$0</ul>",
            "<r><li/> <!--c--> <li/>x<li/></r>",
            "<r><ul><li/> <!--c--> <li/></ul>x<ul><li/></ul></r>",
        ),
        (":<b>%($c)</>", "$c", "<r>a<b> <i/><b>&#65;</b> </b>z</r>", "<r>a <i/>&#65; z</r>"),
        (":a($a) b($b)", "$b$a", "<r><a><a/><b/></a><b k='1'/></r>", "<r><b k='1'/><a><b/><a/></a></r>"),
        (":(a($x) | b)+", "${x}1$$", "<r><a/><b/><a>2</a></r>", "<r><a/><a>2</a>1$</r>"),
        (":a($x)", "<a t='$x'/>", "<r><a>'&lt;\"<b>&amp;</b></a></r>", "<r><a t='&#39;&lt;&quot;&amp;'/></r>"),
        (":<a @href($u)>%</>", "<u>$u</u>", "<html><a href='a<b>'>x</a> y</html>", "<html><u>a&lt;b&gt;</u> y</html>"),
        (":<@old>%($v)</>", "new=\"$v\"", "<r old='\"' k=\"1\"/>", "<r new=\"&quot;\" k=\"1\"/>"),
        (":a (b($y) | b)*", "", "<r>1<a/><b/><b/>2</r>", "<r>12</r>"),
        (":a", "<b/>", "<r><s><a/><a/></s><a/></r>", "<r><s><b/><b/></s><b/></r>"),
        (":p", "<div>$0</div>", "<html><P>one<p>two</P><hr>", "<html><div><P>one</div><div><p>two</P></div><hr>"),
        (
            ":<NP>(.($c))+</>",
            "(DP $c)",
            "(S (NP (A a)\n (B b)) (C c))\n(NP (D d))",
            "(S (DP (A a) (B b)) (C c))\n(DP (D d))",
        ),
    ];
    for (query, template, before, after) in cases {
        assert_eq!(xgql(&[query, "--replace", template], before).ok(), after, "{query}");
    }
}

#[test]
fn encoding_mark_and_line_ends_stay() {
    let wide = |text: &str| Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
    assert_eq!(
        xgql(&[":a", "--replace", "é\n$0"], wide("\u{FEFF}<r>𝄞\r\n<a/></r>")).bytes,
        wide("\u{FEFF}<r>𝄞\r\né\r\n<a/></r>")
    );
    let latin = |body: &[u8]| [b"<?xml version='1.0' encoding='latin1'?>", body].concat();
    assert_eq!(
        xgql(&[":a", "--replace", "ü€$0"], latin(b"<r>\xE9<a>\xE9</a></r>")).bytes,
        latin(b"<r>\xE9\xFC&#8364;<a>\xE9</a></r>")
    );
}

#[test]
fn unsafe_edits_are_refused_and_the_file_is_untouched() {
    let cases = [
        ("d.xml", "<r><a/></r>", ":a", "<b>", "ill-formed"),
        ("d.xml", "<r><a/></r>", ":r", "", "ill-formed"),
        ("d.mrg", "(S (A a))", ":A", "(B $0", "ill-formed"),
        ("d.xml", "<!DOCTYPE r [<!ENTITY e 'x<a/>'>]><r>&e;</r>", ":a", "", "from an entity"),
        ("d.xml", "<!DOCTYPE r [<!ENTITY e 'x<a/>'>]><r>w&e;</r>", ":[wx]", "", "from an entity"),
        ("d.html", "<table><tr><td>1</td></tr><b>moved</b></table>", ":b", "", "HTML parser"),
        ("d.html", "<table><tr><td>1</td></tr><b>moved</b></table>", ":table", "", "HTML parser"),
        ("d.html", "<b><p>x</b>y</p>", ":b", "", "HTML parser"),
        ("d.xml", "<r><a/><a/></r>", ":<r>% a($x) %</>", "<r>$x</r>", "$x in more than one way"),
        ("d.xml", "<r><a/></r>", ":a($x)", "$y", "does not mark"),
        ("d.xml", "<r><a/></r>", "r", "$0", "needs a search"),
    ];
    for (name, before, query, template, cause) in cases {
        let folder = Folder::with(&[(name, before)]);
        folder.xgql(&[query, "--replace", template, "--write", name]).fails_with(cause);
        assert_eq!(folder.read(name), before);
    }
}

#[test]
#[cfg(unix)]
fn writing_follows_links_keeps_permissions_and_survives_a_full_disk() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = Folder::with(&[("d/real.xml", "<r><a/></r>\n")]);
    symlink("real.xml", folder.path("d/link.xml")).unwrap();
    std::fs::set_permissions(folder.path("d/real.xml"), PermissionsExt::from_mode(0o640)).unwrap();
    let diff = folder.xgql(&[":a", "--replace", "<b>$0</b>", "--write", "--diff", "d"]).ok();
    assert_eq!(diff, "--- d/link.xml\n+++ d/link.xml\n@@ -1 +1 @@\n-<r><a/></r>\n+<r><b><a/></b></r>\n");
    assert!(folder.path("d/link.xml").is_symlink());
    assert_eq!(folder.path("d/real.xml").metadata().unwrap().permissions().mode() & 0o777, 0o640);

    // With the signal ignored, a limit on file size fails a write as a full disk does.
    let mut limited = std::process::Command::new("sh");
    limited.args([
        "-c",
        "trap '' XFSZ; ulimit -f 1; exec \"$@\"",
        "sh",
        env!("CARGO_BIN_EXE_xgql"),
        ":a",
        "--write",
        "--replace",
        &"x".repeat(9000),
    ]);
    crate::common::finish(limited.arg(folder.path("d/real.xml")), b"").fails_with("error[io]");
    assert_eq!(
        (folder.read("d/real.xml"), folder.path("d").read_dir().unwrap().count()),
        ("<r><b><a/></b></r>\n".to_owned(), 2)
    );
}

#[test]
#[ignore = "needs XGQL_DATA"]
fn replacing_every_node_by_itself_changes_no_real_file() {
    let sets = "craft gum-const icepahc pcc alpino-cdb shakedracor folger-tokens gerdracor eltec-deu bosak gum-vertical plos elife dblp-head dblp-soc qt3 foaf libffi-manual";
    for set in sets.split(' ') {
        let run = xgql(&[":.", "--replace", "$0", "--diff", &data(set)], "");
        assert_eq!((run.status, &*run.out), (0, ""), "{set}: {}", run.err);
    }
}
