// The choice of a chromatogram's wavelength or ion.

import { channelName, known, plain } from '../lib/format.js';
import { field, select } from './widgets.js';

/** As the routes take it. Empty leaves the choice to the daemon. @typedef {{channel: string, excitation: string}} ChannelChoice */

/** @param {RunTrace} trace @returns {ChannelChoice} */
export const shownChannel = ({ channel, excitation_nm: excitation }) => ({
  channel: known(channel) ? `${channel}` : 'all',
  excitation: `${excitation ?? ''}`,
});

/**
 * @param {RunTrace} trace @param {(choice: ChannelChoice) => void} choose
 * @param {boolean} withAll Whether all channels in one trace are on offer.
 */
export function channelFields(trace, choose, withAll) {
  if (!trace.timed || trace.channels.length < 2) return [];
  const masses = trace.detector === 'ms';
  const now = shownChannel(trace);
  const label = masses ? 'Ion' : trace.detector === 'dad' ? 'Wavelength' : 'Emission';
  /** @type {[string, string][]} */
  const options = trace.channels.map((one) => [`${one}`, channelName(one, trace.detector)]);
  if (withAll || now.channel === 'all')
    options.unshift(['all', masses ? 'Total ion current' : 'Highest of all']);
  return [
    field(
      label,
      select(label, options, now.channel, (channel) => choose({ ...now, channel })),
    ),
    trace.excitations.length > 1 &&
      now.channel !== 'all' &&
      field(
        'Excitation',
        select(
          'Excitation',
          trace.excitations.map((one) => [`${one}`, `${plain(one, 4)} nm`]),
          now.excitation,
          (excitation) => choose({ ...now, excitation }),
        ),
      ),
  ];
}
