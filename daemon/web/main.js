// The frame: addresses to pages, polling, the connection's state, the theme and signing in.

import { ApiError, get, hasToken, keepToken } from './lib/api.js';
import { byId, fill, h } from './lib/dom.js';
import { loadFlagTitles } from './lib/flags.js';
import { sentence, when } from './lib/format.js';
import { go, session, setTitle, toast } from './lib/shell.js';
import { calibrationPage } from './pages/calibration.js';
import { controlsPage } from './pages/controls.js';
import { correctionPage } from './pages/correction.js';
import { injectionPage } from './pages/injection.js';
import { overviewPage } from './pages/overview.js';
import { repeatsPage } from './pages/repeats.js';
import { resultPage } from './pages/result.js';
import { samplesPage } from './pages/samples.js';
import { sequencePage } from './pages/sequence.js';
import { sequencesPage } from './pages/sequences.js';
import { setupPage } from './pages/setup.js';
import { signIn } from './parts/review.js';
import { button, empty, loading } from './parts/widgets.js';
import { forgetZooms, redrawPlots } from './plots/frame.js';

const POLL_MS = 1500;
const THEME = 'coelute-theme';

/** @type {[RegExp, string, (key: string) => Page][]} The path, its tab, and its page. */
const PAGES = [
  [/^\/sequences$/, '/sequences', sequencesPage],
  [/^\/sequences\/(.+)$/, '/sequences', sequencePage],
  [/^\/results\/(.+)\/correct$/, '/sequences', correctionPage],
  [/^\/injections\/(.+)$/, '/sequences', injectionPage],
  [/^\/samples$/, '/samples', samplesPage],
  [/^\/repeats$/, '/repeats', repeatsPage],
  [/^\/results\/(.+)$/, '/sequences', resultPage],
  [/^\/calibration$/, '/calibration', calibrationPage],
  [/^\/controls$/, '/controls', controlsPage],
  [/^\/setup$/, '/setup', setupPage],
];

/** @typedef {{make: () => Page, page: Page, shown: string, busy: boolean}} View */
/** @type {View} */
let view;
let lastContact = 0;
let pollTimer = 0;

/** @param {string} problem Empty while all is well. */
function showConnection(problem) {
  byId('link').textContent = problem ? 'Not live' : 'Live';
  byId('link').classList.toggle('lost', problem !== '');
  byId('banner').hidden = problem === '';
  const age = lastContact ? ` This page is as of ${when(lastContact)}.` : '';
  const text = problem && `${sentence(problem)}${age} Trying again…`;
  if (byId('banner').textContent !== text) byId('banner').textContent = text;
  if (!problem) lastContact = Date.now();
}

/** Returns what the pages depend on, to tell when they are out of date. */
async function readSession() {
  const [answer] = await Promise.all([get('/ui/session'), loadFlagTitles()]);
  if (answer.name === null && hasToken()) {
    keepToken(null);
    toast('That token is not valid, so you are not signed in.');
  }
  Object.assign(session, answer);
  byId('account').textContent = session.name === null ? 'Sign in' : `${session.name} · Sign out`;
  return JSON.stringify(answer);
}

/** @param {View} current */
async function update(current) {
  const state = await readSession();
  if (current !== view || (state === current.shown && !(current.page.live && session.may_read))) {
    return;
  }
  if (!session.may_read) {
    current.page = current.make(); // Plots do not outlast being taken off the screen.
    fill(
      byId('page'),
      empty(
        'Sign in to see the results',
        'From another computer, coelute needs an access token.',
        button('Sign in', signIn, 'primary'),
      ),
    );
  } else {
    try {
      await current.page.update();
      if (current === view && !current.page.element.isConnected) {
        fill(byId('page'), current.page.element);
      }
    } catch (error) {
      if (!(error instanceof ApiError) || ![400, 404].includes(error.status)) throw error;
      if (current !== view) return;
      setTitle('Not found');
      fill(
        byId('page'),
        empty('Nothing here', sentence(error.message), h('a', { href: '/' }, 'Go to the overview')),
      );
    }
  }
  current.shown = state;
}

async function poll() {
  const current = view;
  if (current.busy) return;
  current.busy = true;
  clearTimeout(pollTimer);
  try {
    await update(current);
    showConnection('');
  } catch (error) {
    if (!(error instanceof ApiError)) console.error(error);
    showConnection(error instanceof ApiError ? error.message : 'This page could not be drawn');
  }
  current.busy = false;
  if (current === view) pollTimer = window.setTimeout(() => document.hidden || poll(), POLL_MS);
}

/** A token in the fragment never reaches a log. It is taken out of the history too. */
function takeTokenFromAddress() {
  const token = new URLSearchParams(location.hash.slice(1)).get('token');
  if (token === null) return;
  keepToken(token);
  history.replaceState(null, '', location.pathname + location.search);
}

function openPage() {
  const path = location.pathname;
  const [pattern, tab, make] = PAGES.find(([one]) => one.test(path)) ?? [/^/, '/', overviewPage];
  for (const link of document.querySelectorAll('.bar nav a')) {
    link.setAttribute('aria-current', link.getAttribute('href') === tab ? 'page' : 'false');
  }
  forgetZooms();
  fill(byId('page'), loading());
  const key = pattern.exec(path)?.[1] ?? '';
  view = { make: () => make(key), page: make(key), shown: '', busy: false };
  poll();
}

/** @param {MouseEvent} event */
function followLink(event) {
  const href = /** @type {Element} */ (event.target).closest('a')?.getAttribute('href');
  const elsewhere = event.ctrlKey || event.metaKey || event.shiftKey || event.altKey;
  if (!href || !/^[/#]/.test(href) || elsewhere) return;
  event.preventDefault();
  if (href.startsWith('#')) byId(href.slice(1)).focus();
  else go(href);
}

const darkSystem = matchMedia('(prefers-color-scheme: dark)');

function applyTheme() {
  const theme = localStorage.getItem(THEME) ?? (darkSystem.matches ? 'dark' : 'light');
  document.documentElement.dataset.theme = theme;
  byId('theme').textContent = theme === 'dark' ? 'Light' : 'Dark';
  byId('theme').setAttribute('aria-label', `${byId('theme').textContent} theme`);
  redrawPlots();
}

byId('theme').addEventListener('click', () => {
  localStorage.setItem(THEME, document.documentElement.dataset.theme === 'dark' ? 'light' : 'dark');
  applyTheme();
});
byId('account').addEventListener('click', () => {
  if (session.name === null) {
    signIn();
  } else {
    keepToken(null);
    poll();
  }
});
darkSystem.addEventListener('change', applyTheme);
document.addEventListener('click', followLink);
document.addEventListener('visibilitychange', poll);
addEventListener('popstate', () => {
  takeTokenFromAddress();
  openPage();
});
addEventListener('coelute-navigate', () => {
  openPage();
  scrollTo(0, 0);
  byId('page').focus({ preventScroll: true });
});
addEventListener('coelute-refresh', () => {
  // A fresh record, so that an update under way cannot pass for this one.
  view = { ...view, shown: '', busy: false };
  poll();
});

takeTokenFromAddress();
applyTheme();
openPage();
