import { checkRtl } from '../checks.js';

checkRtl('input-checksum');
