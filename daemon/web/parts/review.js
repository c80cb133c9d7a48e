// The dialogs for signing in and for giving a verdict.

import { ApiError, get, keepToken, post } from '../lib/api.js';
import { h } from '../lib/dom.js';
import { sentence } from '../lib/format.js';
import { refresh, session, toast } from '../lib/shell.js';
import { button, field } from './widgets.js';

/** What the button says, and what will follow. */
const VERDICTS = {
  accepted: ['Accept', 'The status becomes OK and the flags stay. The LIMS sees a new revision.'],
  rejected: ['Reject', 'The status becomes Rejected. The LIMS sees a new revision.'],
  excluded: ['Exclude', 'The curve is drawn again without it, and every result on it is revised.'],
  included: ['Include', 'The curve is drawn again with it, and every result on it is revised.'],
};

/**
 * Stays open, showing why, for as long as `submit` fails. Resolves to whether it succeeded.
 * @param {string} title @param {import('../lib/dom.js').Content} content
 * @param {HTMLButtonElement} confirm @param {() => Promise<void>} submit
 * @returns {Promise<boolean>}
 */
export function dialog(title, content, confirm, submit) {
  const problem = h('p', { class: 'problem', role: 'alert' });
  const box = h('dialog', { 'aria-label': title });
  const form = h(
    'form',
    {},
    h('h2', {}, title),
    content,
    problem,
    h(
      'div',
      { class: 'actions' },
      button('Cancel', () => box.close()),
      confirm,
    ),
  );
  box.append(form);
  form.addEventListener('submit', async (event) => {
    event.preventDefault();
    confirm.disabled = true;
    try {
      await submit();
      box.close('done');
    } catch (error) {
      problem.textContent = sentence(/** @type {Error} */ (error).message);
      confirm.disabled = false;
    }
    refresh();
  });
  document.body.append(box);
  box.showModal();
  return new Promise((resolve) =>
    box.addEventListener('close', () => {
      box.remove();
      resolve(box.returnValue === 'done');
    }),
  );
}

export function signIn() {
  const token = h('input', { type: 'password', required: true, autocomplete: 'current-password' });
  return dialog(
    'Sign in',
    [
      field('Your access token', token),
      h(
        'p',
        { class: 'muted' },
        'Whoever runs coelute makes one with ',
        h('code', {}, 'coelute token add --role reviewer NAME'),
        '. In the demo, open the address printed after “To review”.',
      ),
    ],
    h('button', { class: 'primary' }, 'Sign in'),
    async () => {
      keepToken(token.value.trim().replace(/^.*#token=/, ''));
      Object.assign(session, await get('/ui/session'));
      if (session.name !== null) return;
      keepToken(null);
      throw new Error('this token is unknown or has been revoked');
    },
  );
}

/** Asks for a token if need be. Resolves to whether its holder may change things. */
export async function signInAsReviewer() {
  if (session.name === null && !(await signIn())) return false;
  if (!session.may_review) toast(`The token of ${session.name} may only read.`);
  return session.may_review;
}

/** The box for a reason, and its field. */
export function reasonField() {
  const reason = h('textarea', {
    'required': true,
    'rows': 3,
    'maxlength': 600,
    'data-key': 'Reason',
  });
  return { reason, element: field(`Reason, recorded under the name ${session.name}`, reason) };
}

/**
 * `ids` are the revisions on the screen now, so a later one is never reviewed unseen.
 * @param {keyof VERDICTS} verdict @param {number[]} ids @param {string} subject
 * @param {string} remark What the reviewer should know before signing.
 */
export async function review(verdict, ids, subject, remark = '') {
  if (!(await signInAsReviewer())) return;
  const [action, consequence] = VERDICTS[verdict];
  const { reason, element } = reasonField();
  const confirm = h('button', { class: verdict === 'rejected' ? 'danger' : 'primary' }, action);
  await dialog(
    `${action} ${subject}`,
    [h('p', {}, consequence), remark && h('p', {}, remark), element],
    confirm,
    async () => {
      await post('/api/v1/reviews', { result_ids: ids, verdict, reason: reason.value }).catch(
        (error) =>
          Promise.reject(
            error instanceof ApiError && error.status === 409
              ? new Error(
                  'nothing was recorded, as there is a newer revision. Cancel, and look again',
                )
              : error,
          ),
      );
      toast(`Recorded as ${verdict}: ${subject}.`);
    },
  );
}
