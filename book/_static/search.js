// Search the passages that book/_ext/search_index.py lists. Each page gives its best one, and a
// page that teaches a term comes before one that mentions it.
(() => {
  const stemmer = new Stemmer();
  const LESSONS_FIRST = 3; // the pages that come before an entry of the reference
  const EXCERPT = 260; // characters

  // A word may be a symbol, such as R(n), L* or P^22, which is also written P²² and P22.
  // Only plain words are cut to their stems.
  const WORD = /[\p{L}\p{N}_]+(?:[.,]\p{N}+)*(?:\(\w{1,2}\)|\*|\^\d+)?/gu;
  const GREEK = new Map(Object.entries({ alpha: "α", delta: "δ", theta: "θ", lambda: "λ", mu: "μ", pi: "π", rho: "ρ", sigma: "σ" }));
  const stem = (word) => {
    const plain = word.normalize("NFKC").toLowerCase().replace(/(?<=\d),|\^/g, "")
      .replace(/(?<=\w{3})iz(?=[aei])/, "is").replace(/mme(?=s?$)/, "m"); // British and American
    if (GREEK.has(plain)) return GREEK.get(plain);
    return /^[a-z]+$/.test(plain) ? stemmer.stemWord(plain) : plain;
  };
  const stems = new Map();
  const knownStem = (word) => stems.get(word) ?? stems.set(word, stem(word)).get(word);
  const wordsOf = (text = "") => (text.match(WORD) ?? []).map(knownStem);

  const IDLE = new Set(wordsOf(`${stopwords.join(" ")} what how why when which who do does can I`));

  // Two words are alike if one slip of the fingers, or two in a long word, turns one into the other.
  function isAlike(word, term, slips = term.length > 7 ? 2 : 1) {
    if (word === term) return true;
    if (!slips || Math.abs(word.length - term.length) > slips) return false;
    let same = 0;
    while (word[same] === term[same]) same++;
    const [a, b] = [word.slice(same), term.slice(same)];
    const isSwap = a[0] === b[1] && a[1] === b[0];
    return [[1, 0], [0, 1], [1, 1], ...(isSwap ? [[2, 2]] : [])]
      .some(([i, j]) => isAlike(a.slice(i), b.slice(j), slips - 1));
  }

  function weightOf(page) {
    if (page.startsWith("notebooks/")) return page.includes("your_") ? 0.7 : 1;
    return /scorecard|intro|api|notation|references|performance/.test(page) ? 0.35 : 0.55;
  }

  function makeMatcher(all, isSame = (word, term) => word === term) {
    const telling = all.filter((word) => !IDLE.has(word));
    const terms = telling.length ? telling : all;
    return {
      isTerm: (word) => terms.some((term) => isSame(word, term)),
      hasAll: (words) => terms.every((term) => words.some((word) => isSame(word, term))),
      hasPhrase: (words) => words.some((_, i) => all.every((term, j) => isSame(words[i + j] ?? "", term))),
      length: all.length,
    };
  }

  function scoreOf(passage, title, matcher) {
    const words = wordsOf(passage.text);
    const heading = wordsOf(passage.under);
    if (!words.some(matcher.isTerm) || !matcher.hasAll([...words, ...heading, ...title])) return 0;
    // The book sets a term in bold where it defines it.
    const isDefined = (passage.bold ?? "").split("|").map(wordsOf)
      .some((bold) => bold.length <= matcher.length + 1 && matcher.hasPhrase(bold));
    if (passage.isCode) return matcher.hasAll(words) ? 0.5 : 0;
    return 1 + matcher.hasAll(words) + 3 * matcher.hasPhrase(words) + 8 * isDefined
      + 4 * matcher.hasPhrase(heading);
  }

  function bestPassages(matcher) {
    const results = [];
    for (const { page, title, passages } of PAGES) {
      const titleWords = wordsOf(title);
      const scored = passages.filter((passage) => !passage.name)
        .map((passage) => ({ passage, score: scoreOf(passage, titleWords, matcher) }))
        .filter(({ score }) => score > 0);
      if (!scored.length) continue;
      const best = scored.reduce((first, next) => (next.score > first.score ? next : first));
      const score = best.score + Math.log2(1 + scored.filter(({ passage }) => !passage.isCode).length) + 3 * matcher.hasPhrase(titleWords);
      const { under } = best.passage;
      const label = under && under !== title ? `${title} › ${under}` : title;
      results.push({ page, label, ...best.passage, score: score * weightOf(page) });
    }
    return results.sort((a, b) => b.score - a.score);
  }

  // The entries of the reference that have this very name, and those that only mention it.
  function entries(query, matcher) {
    const name = `.${query.replace(/\(\)$/, "").toLowerCase()}`;
    const named = [], related = [];
    for (const { page, passages } of PAGES) {
      for (const entry of passages.filter((passage) => passage.name)) {
        const result = { page, label: entry.name, ...entry };
        const ownWords = wordsOf(`${entry.name.split(".").pop().replaceAll("_", " ")} ${entry.text}`);
        if (`.${entry.name.toLowerCase()}`.endsWith(name)) named.push(result);
        else if (matcher.hasAll(ownWords)) related.push(result);
      }
    }
    const depth = (entry) => entry.name.split(".").length;
    return { named: named.sort((a, b) => depth(a) - depth(b)), related };
  }

  function search(query, matcher) {
    const pages = bestPassages(matcher);
    const { named, related } = entries(query, matcher);
    const isCode = /_|\w\.\w|\(\)$|[a-z][A-Z]/.test(query);
    const before = isCode ? 0 : LESSONS_FIRST;
    return [...pages.slice(0, before), ...named, ...pages.slice(before), ...related.slice(0, 10)];
  }

  // The sentences from the first that has the whole query, with its words marked.
  function excerpt(text, matcher) {
    const sentences = text.split(/(?<=[.?!]) (?=\p{Lu})/u);
    const tests = [matcher.hasPhrase, matcher.hasAll, (words) => words.some(matcher.isTerm)];
    const first = tests.map((test) => sentences.findIndex((s) => test(wordsOf(s)))).find((i) => i >= 0) ?? 0;
    let shown = sentences[first];
    for (const sentence of sentences.slice(first + 1)) {
      if (shown.length + sentence.length > EXCERPT) break;
      shown += ` ${sentence}`;
    }
    const paragraph = Object.assign(document.createElement("p"), { className: "context" });
    shown.split(new RegExp(`(${WORD.source})`, "u")).forEach((piece, i) => {
      const isMatch = i % 2 && matcher.isTerm(stem(piece));
      paragraph.append(isMatch ? Object.assign(document.createElement("mark"), { textContent: piece }) : piece);
    });
    return paragraph;
  }

  const query = (new URLSearchParams(location.search).get("q") ?? "").trim();
  for (const field of document.querySelectorAll('input[name="q"]')) field.value = query;
  if (!query) return;

  // If the words as typed find nothing, try them as the starts of words, then as misspelt, and
  // then leave one out.
  const typed = wordsOf(query);
  const starts = (word, term) => word === term || (term.length > 1 && word.startsWith(term));
  const nearly = (word, term) => word === term || (term.length > 3 && word[0] === term[0] && isAlike(word, term));
  const fewer = typed.map((_, i) => typed.filter((_, j) => j !== typed.length - 1 - i))
    .filter((words) => words.some((word) => !IDLE.has(word)));
  const attempts = [[typed], [typed, starts], [typed, nearly], ...fewer.map((words) => [words])];
  let matcher, results = [], attempt = 0;
  for (; typed.length && !results.length && attempt < attempts.length; attempt++) {
    matcher = makeMatcher(...attempts[attempt]);
    results = search(query, matcher);
  }

  const list = Object.assign(document.createElement("ul"), { className: "search" });
  for (const { page, at, label, text } of results) {
    const link = Object.assign(document.createElement("a"), { href: `${page}.html#${at}`, textContent: label });
    list.appendChild(document.createElement("li")).append(link, excerpt(text, matcher));
  }
  const summary = Object.assign(document.createElement("p"), { className: "search-summary" });
  summary.textContent = results.length
    ? `${attempt > 2 ? "Nothing matches exactly. The nearest: " : ""}${results.length} result${results.length > 1 ? "s" : ""}.`
    : "Nothing was found. Try fewer words, or check their spelling.";
  document.getElementById("search-results").append(summary, list);
})();
