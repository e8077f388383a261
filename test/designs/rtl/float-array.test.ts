import { checkRtl } from '../checks.js';

checkRtl('float-array');
