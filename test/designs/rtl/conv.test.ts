import { checkRtl } from '../checks.js';

checkRtl('conv');
