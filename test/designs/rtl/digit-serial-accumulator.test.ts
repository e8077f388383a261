import { checkRtl } from '../checks.js';

checkRtl('digit-serial-accumulator');
