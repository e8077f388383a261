import { checkRtl } from '../checks.js';

checkRtl('frequency-controller');
