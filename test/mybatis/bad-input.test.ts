import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { test } from "node:test";
import { loadStatements, renderStatement } from "beanery/mybatis";
import iconv from "iconv-lite";
import { folder } from "../support/files.js";
import { failure, ok } from "../support/results.js";
import { loading, written, xml } from "./support.js";

const fromFile = (t, content) => loadStatements(join(folder(t, { "m.xml": content }), "m.xml"));

test("all mistakes are reported together, each with file, line and column", async (t) => {
  const mistakes = [
    ['<select id="b"><iff test="x"/></select>', 16, /<iff> is unknown. Did you mean "if"/],
    ['<select id="c"><include refid="nope"/></select>', 16, /refid "m.nope" is unknown/],
    ['<select id="d" resultMap="nope">1</select>', 1, /resultMap "m.nope" is unknown/],
    ['<sql id="f"><include refid="f"/></sql><select id="g"><include refid="f"/></select>', 13, /cycle: m.f -> m.f/],
    ['<resultMap id="i" type="map" extends="i"/>', 1, /extend each other in a cycle/],
    ['<select id="j" resultTyp="map">1</select>', 1, /Did you mean "resultType"/],
    ['<select id="k"><if>x</if></select>', 16, /needs the attribute "test"/],
    ['<select id="n"><when test="a">x</when></select>', 16, /cannot stand inside <select>/],
  ];
  const { problems } = failure(
    await loadStatements(written(t, mistakes.map(([text]) => text).join("\n"), "<select id='x'>a < b</select>")),
    "InvalidMapper",
  );
  assert.equal(problems.length, mistakes.length + 1);
  for (const [index, [, column, message]] of mistakes.entries()) {
    const found = problems.find(({ file, line }) => file.endsWith("0.xml") && line === index + 2);
    assert.match(found.message, message);
    assert.equal(found.column, column, found.message);
  }
  assert.match(problems.find(({ file }) => file.endsWith("1.xml")).message, /1\.xml:2:\d+: the XML is malformed.*&lt;/);
});

test("no file, a wrong root, bad options and an unknown id are errors", async (t) => {
  failure(await loadStatements("./no/*.xml"), "InvalidMapper", /no file matches/);
  failure(await loadStatements([]), "InvalidMapper", /no file is named/);
  failure(await fromFile(t, "<beans/>"), "InvalidMapper", /root element is <beans>/);
  failure(await fromFile(t, ""), "InvalidMapper", /malformed/);
  failure(await loading(t, "", { substitution: "Raw" }), "InvalidMapper", /substitution/);
  failure(
    renderStatement(ok(await loading(t, '<select id="all">1</select>')), "m.al"),
    "UnknownStatement",
    /Did you mean "m.all"/,
  );
  failure(renderStatement(undefined, "a"), "InvalidStatement");
});

test("a DOCTYPE is never fetched, and no entity is read", async (t) => {
  let requests = 0;
  const server = createServer((_, response) => response.end(String(++requests))).listen(0, "127.0.0.1");
  t.after(() => server.close());
  await once(server, "listening");
  const url = `http://127.0.0.1:${server.address().port}/x`;
  ok(await fromFile(t, `<!DOCTYPE mapper SYSTEM "${url}">${xml("")}`));
  const secret = join(folder(t, { "secret.txt": "hunter2" }), "secret.txt");
  for (const target of [url, `file://${secret}`]) {
    const result = await fromFile(
      t,
      `<!DOCTYPE mapper [<!ENTITY e SYSTEM "${target}">]>${xml('<select id="s">&e;</select>')}`,
    );
    failure(result, "InvalidMapper", /^(?![\s\S]*hunter2)[\s\S]*Entities that a DOCTYPE declares are not read/);
  }
  assert.equal(requests, 0);
});

test("a BOM, UTF-16, a declared code page and CRLF read as the clean file does", async (t) => {
  const source = (encoding, word) =>
    `<?xml version="1.0" encoding="${encoding}"?>\n${xml(`<select id="s">'${word}\nx'</select>`)}`;
  const files = [
    ["名é", `\uFEFF${source("UTF-8", "名é")}`],
    ["名é", source("UTF-8", "名é").replaceAll("\n", "\r\n")],
    ["名é", iconv.encode(source("UTF-16", "名é"), "utf-16le", { addBOM: true })],
    ["名é", iconv.encode(source("UTF-8", "名é"), "utf-16be", { addBOM: true })],
    ["名字", iconv.encode(source("GBK", "名字"), "gbk")],
    ["é", iconv.encode(source("ISO-8859-1", "é"), "latin1")],
  ];
  for (const [word, content] of files)
    assert.equal(ok(renderStatement(ok(await fromFile(t, content)), "s")).sql, `'${word}\nx'`);
  failure(await fromFile(t, iconv.encode(source("UTF-8", "名字"), "gbk")), "InvalidMapper", /not valid UTF-8/);
  failure(await fromFile(t, source("EBCDIC-9", "x")), "InvalidMapper", /encoding "EBCDIC-9" is unknown/);
});

test("size, nesting and include expansion have limits", async (t) => {
  failure(await fromFile(t, Buffer.alloc(16 * 2 ** 20 + 1, " ")), "InvalidMapper", /limit of 16 MiB/);
  failure(await loading(t, `<select id="s">${"<where>".repeat(50_000)}`), "InvalidMapper", /deeper than 200/);
  const levels = (body) =>
    Array.from({ length: 40 }, (_, level) => `<sql id="f${level}">${body(`f${level + 1}`)}</sql>`).join("");
  const bomb = (body) =>
    loading(
      t,
      `${levels(body)}<sql id="f40">x</sql><select id="s"><include refid="f0"><property name="p" value="x"/></include></select>`,
    );
  failure(await bomb((next) => `<include refid="${next}"/>`.repeat(2)), "InvalidMapper", /more than 100000 nodes/);
  failure(
    await bomb((next) => `<include refid="${next}"><property name="p" value="\${p}\${p}"/></include>`),
    "InvalidMapper",
    /more than 16 MiB/,
  );
});
