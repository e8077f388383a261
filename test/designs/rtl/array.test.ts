import { checkRtl } from '../checks.js';

checkRtl('array');
