import { checkRtl } from '../checks.js';

checkRtl('convguard');
