//! A graph in the languages of Graphviz and Mermaid.

use super::Diagram;

pub fn dot(diagram: &Diagram<'_>) -> String {
    let quoted = |id: &str| format!("\"{}\"", id.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"));
    let mut text = "digraph vis {\n  rankdir=LR;\n  node [shape=box, style=rounded];\n".to_owned();
    text.extend(diagram.nodes.iter().map(|node| format!("  {};\n", quoted(node.id))));
    for link in &diagram.edges {
        let style = link.remark().map(|kind| format!(" [style=dashed, label={kind}]")).unwrap_or_default();
        text += &format!("  {} -> {}{style};\n", quoted(link.from), quoted(link.to));
    }
    text + "}\n"
}

pub fn mermaid(diagram: &Diagram<'_>) -> String {
    // A label is read as HTML and as Markdown, so all but the plainest characters are written by number.
    let spell =
        |c: char| if c.is_alphanumeric() || " -./:@".contains(c) { c.to_string() } else { format!("#{};", c as u32) };
    let mut text = "flowchart LR\n".to_owned();
    for (position, node) in diagram.nodes.iter().enumerate() {
        text += &format!("  n{position}[\"{}\"]\n", node.id.chars().map(spell).collect::<String>());
    }
    for link in &diagram.edges {
        let arrow = link.remark().map_or("-->".to_owned(), |kind| format!("-.->|{kind}|"));
        text += &format!("  n{} {arrow} n{}\n", link.ends[0], link.ends[1]);
    }
    text
}
