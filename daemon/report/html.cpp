#include "daemon/report/html.hpp"

#include <fmt/core.h>

namespace coelute::report {
namespace {

constexpr std::string_view kReportStyle = R"(
body { font: 13px/1.45 system-ui, sans-serif; color: #1b1f24; background: #fff;
       max-width: 1000px; margin: 2em auto; padding: 0 1.5em }
h1 { font-size: 22px; margin: 0 0 .5em; overflow-wrap: anywhere }
h2 { font-size: 17px; margin: 1.8em 0 .5em; padding-bottom: .2em; border-bottom: 2px solid #1b1f24 }
h3 { font-size: 14px; margin: 1.4em 0 .4em }
h2, h3 { break-after: avoid }
p { margin: .4em 0 }
table { border-collapse: collapse; width: 100%; margin: .4em 0 }
th, td { padding: 3px 6px; text-align: left; vertical-align: top; border-bottom: 1px solid #dde1e6 }
th { font-weight: 600; border-bottom-color: #6b7480 }
tr, svg, dl, .together { break-inside: avoid }
.number { text-align: right; font-variant-numeric: tabular-nums }
td.number { white-space: nowrap }
dl { display: grid; grid-template-columns: max-content 1fr; gap: 2px 1.2em; margin: .5em 0 }
dt, .quiet, footer { color: #56606b }
dd { margin: 0 }
.name { display: inline-block; width: max-content; max-width: 16em; overflow-wrap: anywhere }
.flags { min-width: 7em; overflow-wrap: anywhere }
.review { color: #8a5300; font-weight: 600 }
.rejected { color: #b3261e; font-weight: 600 }
.notice { border-left: 4px solid #c98200; background: #fff6e5; padding: .5em .8em; margin: .6em 0 }
.plots { display: grid; grid-template-columns: repeat(2, 1fr); gap: 4px 16px; margin: .6em 0 }
.plots.small { grid-template-columns: repeat(4, 1fr); gap: 4px }
svg { width: 100%; height: auto; font-size: 11px }
svg text { fill: #3c444d }
svg .title { font-weight: 600; fill: #1b1f24 }
svg .frame { fill: none; stroke: #8b949e }
svg .grid { stroke: #e8ebee }
svg .line { fill: none; stroke: #1f5fa8; stroke-width: 1.4 }
svg .trace { fill: none; stroke: #1b1f24; stroke-width: .8; stroke-linejoin: round }
svg .neighbour { fill: none; stroke: #c25400; stroke-width: 1.2 }
svg .label { font-size: 9.5px; fill: #1f5fa8 }
svg .guide { fill: none; stroke: #6b7480; stroke-dasharray: 4 3 }
svg .dot { fill: #1f5fa8; fill-opacity: .75 }
svg .cross { fill: none; stroke: #b3261e; stroke-width: 1.6 }
.laboratory { font-size: 15px; font-weight: 600; color: #56606b }
.pass { color: #17703f; font-weight: 600 }
.signatures { display: grid; grid-template-columns: 1fr 1fr; gap: 3em; margin-top: 2em; break-inside: avoid }
.signatures p { margin-top: 3em; padding-top: 2px; border-top: 1px solid #1b1f24; color: #56606b }
.wide { overflow-x: auto }
.facts dl { grid-template-columns: max-content 1fr max-content 1fr }
summary { cursor: pointer; padding: 2px 0 }
footer { margin-top: 2.5em; font-size: 11px }
.advice { min-width: 17em }
@media screen and (max-width: 900px) { body { font-size: 11px } th, td { padding: 2px 4px } }
@page { margin: 14mm }
@media print { body { margin: 0; padding: 0; max-width: none; font-size: 9px }
               th, td { padding: 1px 4px } .wide { overflow: visible } }
)";

}  // namespace

Html::Html(std::string_view text) {
  for (const char letter : text) {
    switch (letter) {
      case '&':
        markup_ += "&amp;";
        break;
      case '<':
        markup_ += "&lt;";
        break;
      case '>':
        markup_ += "&gt;";
        break;
      case '"':
        markup_ += "&quot;";
        break;
      default:
        markup_ += letter;
    }
  }
}

Html Html::trusted(std::string markup) {
  Html html;
  html.markup_ = std::move(markup);
  return html;
}

Html& Html::operator+=(const Html& more) {
  markup_ += more.markup_;
  return *this;
}

Html element(std::string_view tag, const Html& content, std::string_view style) {
  return Html::trusted(fmt::format("<{0}{1}>{2}</{0}>", tag,
                                   style.empty() ? "" : fmt::format(" class=\"{}\"", style),
                                   content.markup()));
}

Html html_table(const std::vector<std::string>& headings, const std::vector<HtmlRow>& rows) {
  const auto style = [&](std::size_t column) {
    return headings.at(column).starts_with('>') ? "number" : "";
  };
  Html head;
  for (std::size_t i = 0; i < headings.size(); ++i) {
    head += element("th", headings[i].substr(headings[i].starts_with('>') ? 1 : 0), style(i));
  }
  Html body;
  for (const HtmlRow& row : rows) {
    Html cells;
    for (std::size_t i = 0; i < row.size(); ++i) cells += element("td", row[i], style(i));
    body += element("tr", cells) + "\n";
  }
  const Html table =
      element("table", element("thead", element("tr", head)) + element("tbody", body));
  return element("div", table, "wide") + "\n";
}

Html html_facts(const std::vector<std::pair<std::string, Html>>& facts) {
  Html list;
  for (const auto& [name, value] : facts) list += element("dt", name) + element("dd", value);
  return element("dl", list) + "\n";
}

std::string html_page(const std::string& title, const std::string& laboratory, const Html& body) {
  return fmt::format(R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{0}</title>
<style>{1}</style>
</head>
<body>
{3}<h1>{0}</h1>
{2}
</body>
</html>
)",
                     Html(title).markup(), kReportStyle, body.markup(),
                     laboratory.empty() ? "" : element("p", laboratory, "laboratory").markup());
}

}  // namespace coelute::report
